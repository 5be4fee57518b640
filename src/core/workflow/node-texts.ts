import { type Queries, sql } from "../../db/client.ts";
import { LIMITS, mebibytes } from "../values/limits.ts";
import { overLimit } from "../values/refusal.ts";
import type { LargeTexts, TextSource } from "./engine/state.ts";
import { readListOfOutputs } from "./items/store.ts";

/** The engine has asked for the texts of a node without loading them first. */
export class TextsNotLoaded extends Error {
  readonly load: () => Promise<void>;

  constructor(load: () => Promise<void>) {
    super("the node's texts are not loaded");
    this.load = load;
  }
}

/** The large outputs, kept signals and parts of the state of a locked instance. A step reads only those that it uses, up to a limit. */
export class NodeTexts implements TextSource {
  readonly #db: Queries;
  readonly #instanceId: number;
  readonly #unread = new Map<string, number>();
  readonly #read = new Map<string, LargeTexts>();
  readonly #lists = new Map<string, string>();
  readonly #refused = new Set<string>();
  #bytesRead = 0;

  constructor(db: Queries, instanceId: number) {
    this.#db = db;
    this.#instanceId = instanceId;
  }

  /** Notes that a node was read without texts of this size. */
  leaveOut(key: string, bytes: number): void {
    if (!this.#read.has(key)) this.#unread.set(key, bytes);
  }

  async load(keys: readonly string[]): Promise<void> {
    const wanted = keys.filter((key) => this.#unread.has(key));
    if (wanted.length === 0) return;
    const bytes = wanted.reduce((sum, key) => sum + (this.#unread.get(key) ?? 0), 0);
    if (this.#bytesRead + bytes > LIMITS.stepReadBytes) {
      for (const key of wanted) this.#refused.add(key);
      return;
    }
    this.#bytesRead += bytes;
    const rows = await this.#db.$queryRaw<(LargeTexts & { nodeKey: string })[]>`
      SELECT "nodeKey", "outputData", "keptSignal", "stateDelta" FROM workflow_nodes
      WHERE "workflowInstanceId" = ${this.#instanceId} AND "nodeKey" = ANY(${wanted}::text[])`;
    for (const row of rows) {
      this.#read.set(row.nodeKey, row);
      this.#unread.delete(row.nodeKey);
    }
  }

  of(key: string): LargeTexts {
    const texts = this.#read.get(key);
    if (texts) return texts;
    if (!this.#refused.has(key)) throw new TextsNotLoaded(() => this.load([key]));
    throw tooMuch();
  }

  listOf(key: string, bytes: number): string {
    const list = this.#lists.get(key);
    if (list !== undefined) return list;
    if (this.#bytesRead + bytes > LIMITS.stepReadBytes) throw tooMuch();
    throw new TextsNotLoaded(async () => {
      this.#bytesRead += bytes;
      const node = sql`(SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${this.#instanceId} AND "nodeKey" = ${key})`;
      this.#lists.set(key, await readListOfOutputs(this.#db, node));
    });
  }
}

const tooMuch = (): Error =>
  overLimit(`the outputs that this step reads are over the limit of ${mebibytes(LIMITS.stepReadBytes)}`);
