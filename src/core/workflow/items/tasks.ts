import type { Change } from "../../kernel/change.ts";
import { logTasks } from "../../work/task-events.ts";
import { assignmentOf, findAssignees } from "../assignees.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { type TaskInput, taskOf, timeAfter } from "../engine/tasks.ts";
import { insertTasksOfRun } from "../node-tasks.ts";
import { conditionsOf } from "../plan.ts";
import type { RunFacts } from "./hand-over.ts";
import { type Item, saveItems, UNLEASED } from "./store.ts";

/** Opens a task for each of these items. Returns those that cannot have one, with the reasons. */
export async function openTasksOfItems(
  tx: Change,
  run: RunFacts,
  node: NodeDefinition,
  items: Item[],
): Promise<{ id: string; error: string }[]> {
  const wanted = items.map((item) => {
    const input: TaskInput = JSON.parse(item.input ?? "{}");
    return {
      item,
      task: taskOf(node, input, item, conditionsOf(tx)),
      dueAt: timeAfter(node, "timeout", input, tx.now),
    };
  });
  const found = await findAssignees(
    tx.db,
    wanted.flatMap(({ task }) => task.assignee ?? []),
  );
  const refused: { id: string; error: string }[] = [];
  const opened = wanted.flatMap(({ item: { id, nodeKey }, task, dueAt }) => {
    const assignment = assignmentOf(task, found);
    if (typeof assignment !== "string") return { id, dueAt, task: { ...task, ...assignment, key: nodeKey } };
    refused.push({ id, error: assignment });
    return [];
  });
  const tasks = await insertTasksOfRun(
    tx,
    run,
    opened.map(({ task }) => task),
  );
  saveItems(
    tx,
    opened.map(({ id, dueAt }, index) => ({
      id,
      status: "running",
      taskId: tasks[index]?.id ?? null,
      dueAt,
      timesOutAt: dueAt,
      ...UNLEASED,
    })),
  );
  await logTasks(
    tx,
    tasks.map((after) => ({ before: null, after })),
  );
  return refused;
}
