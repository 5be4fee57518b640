import { type Queries, type Row, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { secondsAfter } from "../values/time.ts";
import { shortened } from "../workflow/engine/retries.ts";
import type { LeasedItem } from "../workflow/items/hand-over.ts";

/** The work on an item has to stop, through no fault of its own: it was cancelled or paused, or its server is stopping. */
export class Interrupted extends Error {}

export type PastCall = Pick<Row.NodeCall, "id" | "name" | "error" | "turn" | "uncertain">;

export interface Opening {
  kind: "http" | "tool" | "model";
  name: string;
  /** JSON text. */
  input: string | null;
  /** Whether making it again could do harm. */
  isUnsafe: boolean;
}

export type CallResult = Partial<Pick<Row.NodeCall, "output" | "error" | "turn" | "uncertain">>;

const STALL_SECONDS = 1;

export const BROKEN_OFF = "it was broken off before the answer came";
export const CUT_OFF = "its server stopped before the answer came";

/** The record of the calls of one item, which are made one at a time. It is what a retry, or another server, goes on from. */
export class CallLog {
  readonly #core: Core;
  readonly #leased: LeasedItem;
  readonly #itemIndex: number | null;
  #openId: number | null = null;
  #tokens = 0;
  #unsaved: Sql | null = null;
  /** Whether the call under way must be let finish, since nobody could tell afterwards what became of it. */
  isUnsafeUnderWay = false;

  constructor(core: Core, leased: LeasedItem, itemIndex: number | null) {
    this.#core = core;
    this.#leased = leased;
    this.#itemIndex = itemIndex;
  }

  get isOpen(): boolean {
    return this.#openId !== null;
  }

  /** The calls of earlier attempts. One that is still open was cut off, since the item is now this server's. */
  async past(): Promise<PastCall[]> {
    const { item, isNew } = this.#leased;
    if (isNew) return [];
    const ofItem = sql`"itemId" = ${item.id}::uuid AND kind <> 'member'`;
    await this.#core.db.$executeRaw`
      UPDATE workflow_calls SET error = ${CUT_OFF}, "finishedAt" = ${this.#core.now()}
      WHERE ${ofItem} AND "finishedAt" IS NULL AND EXISTS (SELECT ${this.#whileLeased})`;
    return this.#core.db
      .$queryRaw`SELECT id, name, error, turn, uncertain FROM workflow_calls WHERE ${ofItem} ORDER BY id`;
  }

  /** What the last of these calls gave, if it worked. A server that has lost the item still records its answer. */
  async answerAmong(past: PastCall[]): Promise<string | null> {
    const last = past.at(-1);
    if (!last || last.error !== null) return null;
    const [call] = await this.#core.db.$queryRaw<Pick<Row.NodeCall, "output">[]>`
      SELECT output FROM workflow_calls WHERE id = ${last.id} AND error IS NULL`;
    return call?.output ?? null;
  }

  /** Comes before the call, and is committed before it. It throws where the item is no longer this server's, or its run was paused or mended. */
  async begin({ kind, name, input, isUnsafe }: Opening): Promise<void> {
    const { item } = this.#leased;
    const { db, stopping } = this.#core;
    await this.save(db);
    if (stopping.aborted) throw new Interrupted();
    const startedAt = this.#core.now();
    // Where the answer to this statement is lost, the call is not made, and must not look as if it might have been.
    this.#unsaved = sql`
      DELETE FROM workflow_calls WHERE "itemId" = ${item.id}::uuid AND "startedAt" = ${startedAt} AND "finishedAt" IS NULL
        AND kind <> 'member' AND EXISTS (SELECT ${this.#whileLeased})`;
    this.isUnsafeUnderWay = isUnsafe;
    const [call] = await db.$queryRaw<{ id: number }[]>`
      INSERT INTO workflow_calls ("nodeId", "itemId", "itemIndex", member, kind, name, input, uncertain, tokens, "startedAt")
      SELECT "nodeId", id, ${this.#itemIndex}::int, member, ${kind}, ${name}, ${input}::text, ${isUnsafe}::boolean, 0, ${startedAt}::timestamptz
      FROM (SELECT id, "nodeId", member, outdated, "workflowInstanceId" ${this.#whileLeased}) AS item
      WHERE NOT outdated AND NOT (SELECT paused FROM workflow_instances WHERE id = item."workflowInstanceId") RETURNING id`;
    // After a stall, another server may have said that the call is in doubt, and somebody may have had it repeated.
    const hasStalled = isUnsafe && this.#core.now() > secondsAfter(startedAt, STALL_SECONDS);
    if (hasStalled && (await db.$queryRaw<unknown[]>`SELECT ${this.#whileLeased}`).length === 0)
      throw new Interrupted();
    this.#unsaved = null;
    if (!call) throw new Interrupted();
    this.#openId = call.id;
    this.#tokens = 0;
  }

  /** Adds to what the open call has cost. */
  readonly charge = (tokens: number): void => {
    this.#tokens += tokens;
  };

  /** Notes how the open call ended. That is stored by `save`, or with the end of the attempt. */
  end({ output = null, error = null, turn = null, uncertain = false }: CallResult): void {
    if (this.#openId === null) return;
    // Whoever has closed it meanwhile has gone on without its answer.
    this.#unsaved = sql`
      WITH charged AS (UPDATE workflow_calls SET tokens = ${this.#tokens} WHERE id = ${this.#openId} AND "finishedAt" IS NOT NULL)
      UPDATE workflow_calls SET output = ${output}, error = ${error && shortened(error)}, turn = ${turn},
        uncertain = ${uncertain}, tokens = ${this.#tokens}, "finishedAt" = ${this.#core.now()}
      WHERE id = ${this.#openId} AND "finishedAt" IS NULL`;
    this.#openId = null;
    this.isUnsafeUnderWay = false;
  }

  /** Takes back the open call, which is not possible yet, unless it has cost something. A wait would otherwise fill the record. */
  withdraw(error: string): void {
    if (this.#tokens > 0) this.end({ error });
    if (this.#openId !== null) this.#unsaved = sql`DELETE FROM workflow_calls WHERE id = ${this.#openId}`;
    this.#openId = null;
    this.isUnsafeUnderWay = false;
  }

  async save(db: Queries): Promise<void> {
    if (this.#unsaved) await db.$executeRaw`${this.#unsaved}`;
    this.#unsaved = null;
  }

  saveWith(tx: Change): void {
    if (this.#unsaved) tx.db.$executeWithNext(this.#unsaved);
  }

  /** The lock keeps another server from taking the item over between this check and the commit. */
  get #whileLeased(): Sql {
    const { id, leaseId } = this.#leased.item;
    return sql`FROM workflow_items WHERE id = ${id}::uuid AND "leaseId" = ${leaseId}::uuid FOR SHARE`;
  }
}
