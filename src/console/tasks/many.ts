import type { Schema } from "../../client/index.ts";
import { LIMITS } from "../../core/values/limits.ts";
import { refresh } from "../api/cache.ts";
import { arp } from "../api/session.ts";
import { write } from "../api/write.ts";
import { explain } from "../ui/words.ts";

/** What became of one task. */
export interface Result {
  id: string;
  error: string | null;
}

const RESULT = { id: true, error: true } as const;

async function inParts(ids: string[], act: (ids: string[]) => Promise<Result[]>): Promise<Result[]> {
  const results: Result[] = [];
  for (let from = 0; from < ids.length; from += LIMITS.first)
    results.push(...(await act(ids.slice(from, from + LIMITS.first))));
  return results;
}

export const updateMany = (all: string[], input: Schema.UpdateTaskInput): Promise<Result[]> =>
  inParts(all, async (ids) => (await write({ updateTasks: { $: { ids, input }, ...RESULT } })).updateTasks);

export const deleteMany = (all: string[]): Promise<Result[]> =>
  inParts(all, async (ids) => (await write({ deleteTasks: { $: { ids }, ...RESULT } })).deleteTasks);

/** One by one, since only `failTask` takes a reason. */
export async function failMany(ids: string[], reason: string): Promise<Result[]> {
  const results: Result[] = [];
  for (const id of ids) {
    const error = await arp.mutate({ failTask: { $: { id, reason }, id: true } }).then(() => null, explain);
    results.push({ id, error });
  }
  await refresh();
  return results;
}
