import type { Row } from "../../db/client.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { tooManyRows, tooMuchText } from "../kernel/result-limits.ts";
import { count, LIMITS, mebibytes } from "../values/limits.ts";
import { found, overLimit } from "../values/refusal.ts";
import { timeSlices } from "../values/time-limit.ts";
import type { Definition } from "./definition/definition.ts";
import { sourcesOf } from "./definition/graph.ts";
import { definitionsOfInstances, type NodeAddress } from "./nodes.ts";
import { entryOf, type PastOutput, readPastOutputs } from "./past-outputs.ts";

/**
 * What a node or a task was given: the outputs that had come in when it started, as JSON text by node key. They are put
 * together on reading, since a copy in each of 1,000 branches would be most of what a workflow stores. They are counted
 * before they are read, since in a chain of conditions each node is given the outputs of all before it.
 */

export interface Receiver extends NodeAddress {
  startedAt: Date | null;
  /** Set for a closed attempt, whose sources may have been done again since. */
  closedTaskId?: number | undefined;
}

/** Builds the text, or throws where it would be over the limit. Null for a node that has not started. */
export type Input = () => string | null;

/** A node that has an output now. `entry` is its key and output as they stand in an input, once that has been read. */
interface Source {
  id: number;
  completedAt: Date;
  bytes: number;
  entry: string | undefined;
}

/** Over all receivers of one request. It is what a chain of conditions as long as a definition may be comes to. */
const MOST_VISITS = (LIMITS.workflowNodes * (LIMITS.workflowNodes + 100)) / 2;

const SMALL_BYTES = 256;

export function inputsOf(ctx: Context, nodes: readonly Row.WorkflowNode[]): Promise<Input[]> {
  requirePermission(ctx, "workflow:view");
  return readInputs(ctx.core, nodes);
}

export async function readInputs(core: Core, receivers: readonly Receiver[]): Promise<Input[]> {
  const sourceKeys = await findSourceKeys(await definitionsOfInstances(core, receivers), receivers);
  const current = await measureSources(core, receivers, sourceKeys);
  const arrivedAt = ({ workflowInstanceId, startedAt }: Receiver, key: string): Source | undefined => {
    const source = current.get(workflowInstanceId)?.get(key);
    return source && startedAt && source.completedAt.getTime() <= startedAt.getTime() ? source : undefined;
  };
  const past = await readPastOutputs(
    core.db,
    receivers.flatMap((receiver, index) => {
      const { closedTaskId: taskId, workflowInstanceId } = receiver;
      if (taskId === undefined) return [];
      const keys = sourceKeys[index]?.filter((key) => !arrivedAt(receiver, key)) ?? [];
      return keys.length > 0 ? { taskId, workflowInstanceId, keys } : [];
    }),
  );

  const pause = timeSlices();
  const needed = new Set<Source>();
  const inputs: Input[] = [];
  let totalBytes = 0;
  for (const [index, receiver] of receivers.entries()) {
    const parts: (Source | PastOutput)[] = [];
    let bytes = 0;
    for (const key of sourceKeys[index] ?? []) {
      const part = arrivedAt(receiver, key) ?? past.get(receiver.closedTaskId ?? 0)?.get(key);
      if (!part) continue;
      parts.push(part);
      bytes += part.bytes;
    }
    if (bytes > LIMITS.textResolvedBytes) {
      inputs.push(refuseInput);
      continue;
    }
    totalBytes += bytes;
    if (totalBytes > LIMITS.textResolvedBytes) throw tooMuchText();
    for (const part of parts) if ("id" in part && part.entry === undefined) needed.add(part);
    inputs.push(() => receiver.startedAt && `{${parts.map((part) => part.entry).join(",")}}`);
    await pause();
  }
  await readEntries(core, needed);
  return inputs;
}

function refuseInput(): never {
  throw overLimit(`inputData is over the limit of ${mebibytes(LIMITS.textResolvedBytes)}; read each node's outputData`);
}

async function findSourceKeys(
  definitions: Map<number, Definition>,
  receivers: readonly Receiver[],
): Promise<string[][]> {
  const pause = timeSlices();
  const sourceKeys: string[][] = [];
  let visits = 0;
  for (const { workflowInstanceId, nodeKey, startedAt } of receivers) {
    const definition = found(definitions.get(workflowInstanceId), "workflow instance");
    const { keys, visited } =
      startedAt && definition.nodes.has(nodeKey) ? sourcesOf(definition, nodeKey) : { keys: [], visited: 0 };
    visits += visited;
    if (visits > MOST_VISITS)
      throw overLimit(`the inputs are over the limit of ${count(MOST_VISITS)} earlier nodes; ask for fewer at once`);
    sourceKeys.push(keys);
    await pause();
  }
  return sourceKeys;
}

/** By instance and key, the sources that are completed now. Only small outputs come along. */
async function measureSources(
  { db }: Core,
  receivers: readonly Receiver[],
  sourceKeys: string[][],
): Promise<Map<number, Map<string, Source>>> {
  const wanted = new Map<number, Set<string>>();
  for (const [index, { workflowInstanceId }] of receivers.entries()) {
    const keys = wanted.get(workflowInstanceId) ?? new Set();
    for (const key of sourceKeys[index] ?? []) keys.add(key);
    wanted.set(workflowInstanceId, keys);
  }
  const ids = [...wanted].flatMap(([id, keys]) => Array<number>(keys.size).fill(id));
  const sources = new Map([...wanted.keys()].map((id) => [id, new Map<string, Source>()]));
  if (ids.length === 0) return sources;
  if (ids.length > LIMITS.rowsResolved) throw tooManyRows();
  const rows = await db.$queryRaw<(Source & NodeAddress & { small: string | null })[]>`
    SELECT node.id, "workflowInstanceId", "nodeKey", "completedAt",
      CASE WHEN coalesce(octet_length("outputData"), 0) <= ${SMALL_BYTES}::int THEN coalesce("outputData", 'null') END AS small,
      octet_length("nodeKey") + coalesce(octet_length("outputData"), 4) + 4 AS bytes
    FROM unnest(${ids}::int[], ${[...wanted.values()].flatMap((keys) => [...keys])}::text[]) AS wanted (id, key)
    JOIN workflow_nodes node ON "workflowInstanceId" = wanted.id AND "nodeKey" = wanted.key WHERE status = 'completed'`;
  for (const { workflowInstanceId, nodeKey, small, ...source } of rows) {
    sources
      .get(workflowInstanceId)
      ?.set(nodeKey, { ...source, entry: small === null ? undefined : entryOf(nodeKey, small) });
  }
  return sources;
}

async function readEntries({ db }: Core, sources: Set<Source>): Promise<void> {
  if (sources.size === 0) return;
  const byId = new Map([...sources].map((source) => [source.id, source]));
  const rows = await db.$queryRaw<Pick<Row.WorkflowNode, "id" | "nodeKey" | "outputData">[]>`
    SELECT id, "nodeKey", "outputData" FROM workflow_nodes WHERE id = ANY(${[...byId.keys()]}::int[])`;
  for (const row of rows) found(byId.get(row.id), "workflow node").entry = entryOf(row.nodeKey, row.outputData);
}
