import { type Queries, type Row, raw, sql } from "../../db/client.ts";
import { claim, sharedRead } from "../../db/group/shared.ts";
import { groupedBy } from "../kernel/batch-reads.ts";
import { columnsWithout, LARGE_COLUMNS } from "../kernel/large-columns.ts";
import type { InstanceStatus } from "../values/built-in.ts";
import { acts, type Definition, expressionsOf, type NodeDefinition } from "./definition/definition.ts";
import { reachable } from "./definition/graph.ts";
import { type NodeState, type State, UNREAD } from "./engine/state.ts";
import { NodeTexts, TextsNotLoaded } from "./node-texts.ts";

export type NodeRow = Row.WorkflowNode & NodeState;

class NotLoaded extends Error {
  readonly key: string;

  constructor(key: string) {
    super("the node is not loaded");
    this.key = key;
  }
}

/** The sizes of the reads that one step may make. The last covers every node, so their number is bounded. */
const FIRST_SIZE = 16;
const GROWTH = 12;
/** A run of so few nodes is read whole, which costs less than choosing. */
const SMALL_RUN = 8;

/** A text up to this size comes with its node, which spares the usual step a round trip. */
const SMALL_BYTES = 4096;
const TEXTS = LARGE_COLUMNS.workflow_nodes.large;
const sizeOf = (column: string): string => `coalesce(octet_length("${column}"), 0)`;
const COLUMNS = sql`${columnsWithout("workflow_nodes", TEXTS)}, ${raw(
  TEXTS.map(
    (name) => `CASE WHEN ${sizeOf(name)} > ${SMALL_BYTES} THEN '${UNREAD}' ELSE "${name}" END AS "${name}"`,
  ).join(", "),
)}, ${raw(TEXTS.map(sizeOf).join(" + "))} AS "textBytes"`;

type Loaded = NodeRow & { textBytes: number };

const readAll = sharedRead(async (db, instanceIds: number[]) => {
  const rows = await db.$queryRaw<Loaded[]>`
    SELECT ${COLUMNS} FROM workflow_nodes WHERE "workflowInstanceId" = ANY(${instanceIds}::int[])`;
  return groupedBy(instanceIds, rows, (row) => row.workflowInstanceId);
});

const readSome = sharedRead(async (db, asks: { instanceId: number; keys: string[] }[]) => {
  // The limit leaves the planner no way but one look into the index for each node.
  const rows = await db.$queryRaw<Loaded[]>`
    SELECT node.* FROM unnest(
      ${asks.flatMap(({ instanceId, keys }) => keys.map(() => instanceId))}::int[], ${asks.flatMap(({ keys }) => keys)}::text[]
    ) AS wanted (instance, key), LATERAL (
      SELECT ${COLUMNS} FROM workflow_nodes WHERE "workflowInstanceId" = wanted.instance AND "nodeKey" = wanted.key LIMIT 1
    ) AS node`;
  return groupedBy(
    asks.map(({ instanceId }) => instanceId),
    rows,
    (row) => row.workflowInstanceId,
  );
});

/**
 * The nodes of a locked instance that a step has read. It starts with those next to the happening, and reads further
 * only where the engine asks for more. That is why a step costs the same in a large graph as in a small one.
 */
export class NodeWindow {
  readonly rows = new Map<string, NodeRow>();
  readonly texts: NodeTexts;
  readonly #db: Queries;
  readonly #definition: Definition;
  readonly #instanceId: number;
  #size = FIRST_SIZE;

  constructor(db: Queries, definition: Definition, instanceId: number) {
    this.texts = new NodeTexts(db, instanceId);
    this.#db = db;
    this.#definition = definition;
    this.#instanceId = instanceId;
  }

  get(key: string): NodeRow {
    const row = this.rows.get(key);
    if (!row) throw new NotLoaded(key);
    return row;
  }

  stateOf(instance: Row.WorkflowInstance): State {
    return { ...instance, status: instance.status as InstanceStatus, nodes: this, texts: this.texts };
  }

  /** Reads what the usual step touches: the node, those after it up to the next work, and what these refer to. */
  loadAfter(key: string): Promise<void> {
    if (this.#definition.nodes.size <= SMALL_RUN) return this.loadAll();
    const next = (node: NodeDefinition): string[] => [
      ...(node.key === key || !(node.type === "task" || acts(node)) ? node.dependents.slice(0, FIRST_SIZE) : []),
      ...(node.notBy ?? []),
      ...expressionsOf(node).flatMap(([, { reads }]) => (reads === "all" ? [] : reads)),
    ];
    return this.#load([key, ...reachable(this.#definition, key, next, FIRST_SIZE)]);
  }

  /** Also those that a migration has removed from the definition. */
  loadAll(): Promise<void> {
    return this.#load(null);
  }

  /** Runs a pure function over the nodes, and again with more of them each time that it misses one. */
  async compute<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (error instanceof TextsNotLoaded) {
          await error.load();
          continue;
        }
        if (!(error instanceof NotLoaded)) throw error;
        this.#size *= GROWTH;
        const around = (node: NodeDefinition): string[] => [...node.dependents, ...node.dependsOn];
        const all = this.#size >= this.#definition.nodes.size;
        await this.#load(all ? null : [error.key, ...reachable(this.#definition, error.key, around, this.#size)]);
        if (!this.rows.has(error.key)) throw new Error(`instance ${this.#instanceId} has lost a node`);
      }
    }
  }

  async #load(keys: string[] | null): Promise<void> {
    const [db, instanceId] = [this.#db, this.#instanceId];
    // In a group, a second read would not show what the first step wrote.
    claim(db, `nodes of run ${instanceId}`);
    const rows = await (keys ? readSome(db, { instanceId, keys: [...new Set(keys)] }) : readAll(db, instanceId));
    for (const row of rows) {
      this.rows.set(row.nodeKey, row);
      if (TEXTS.some((name) => row[name] === UNREAD)) this.texts.leaveOut(row.nodeKey, row.textBytes);
    }
  }
}
