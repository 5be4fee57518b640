import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import type { Fields } from "../records/fields.ts";
import { idFlagOf } from "../records/resource.ts";
import { task } from "../records/task.ts";
import { changesIn, remove, update } from "../records/verbs.ts";
import type { MutationField } from "../session.ts";
import { say, warn } from "../terminal/output.ts";

/** `task update` and `task delete`, for one task or many. */

type Result = Pick<Schema.TaskResult, "id" | "error" | "code">;

function orMany(single: Command, many: (call: Call, ids: string[]) => Promise<number>): Command {
  return {
    ...single,
    flags: { ...single.flags, id: { ...idFlagOf(task), kind: "list", aliases: ["ids"], help: "the tasks' ids" } },
    run: (call) => (call.list("id").length > 1 ? many(call, call.list("id")) : single.run(call)),
  };
}

/** It exits with 1 where any was refused. */
async function changeEach(
  call: Call,
  ids: string[],
  mutation: MutationField,
  args: object,
  done: string,
): Promise<number> {
  const session = await call.session();
  const results: Result[] = [];
  // Loaded here, so that the other commands for tasks start without it.
  const { LIMITS } = await import("../../core/values/limits.ts");
  for (let from = 0; from < ids.length; from += LIMITS.first) {
    const batch = { ...args, ids: ids.slice(from, from + LIMITS.first) };
    results.push(...(await session.change<Result[]>(mutation, batch, { id: true, error: true, code: true })));
  }
  const refused = results.filter(({ error }) => error !== null);
  await call.show(results, () => say(`${done} ${results.length - refused.length} of ${results.length} tasks`));
  for (const { id, error } of refused) warn(`Task ${id}: ${error}`);
  return refused.length > 0 ? 1 : 0;
}

export const updateTasks = (fields: Fields): Command =>
  orMany(
    {
      ...update(task, "updateTask", fields, "4 5 --status in_progress --add-label urgent"),
      summary: "change the given fields of one task or many",
    },
    async (call, ids) => changeEach(call, ids, "updateTasks", { input: await changesIn(call, fields) }, "Updated"),
  );

export const deleteTasks: Command = orMany(
  { ...remove(task, "deleteTask"), summary: "delete one task or many, with their comments" },
  async (call, ids) => {
    await call.confirm(`delete ${ids.length} tasks`);
    return changeEach(call, ids, "deleteTasks", {}, "Deleted");
  },
);
