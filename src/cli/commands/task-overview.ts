import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { PERSON, who } from "../records/people.ts";
import { warnOfRemoved } from "../records/removed.ts";
import { idFlagOf } from "../records/resource.ts";
import { readListOfTask, task } from "../records/task.ts";
import type { Readable } from "../session.ts";
import { say, warn } from "../terminal/output.ts";
import { localTime, printTable } from "../terminal/table.ts";

type Event = Readable<Schema.Event>;

export const labels: Command = {
  name: "task labels",
  summary: "list the labels in use",
  example: "--json",
  async run(call) {
    const used = await (await call.session()).read<string[]>("taskLabels", {}, {});
    await call.show(used, () => (used.length > 0 ? used.forEach(say) : warn("No task has a label.")));
  },
};

/** These change with every event, or along with another field. */
const UNTOLD = ["updatedAt", "updatedById", "closedById", "toldOverdueAt"];
const LONGEST_VALUE = 60;

function changesBy({ operation, record }: Event, earlier: Event | undefined): string {
  if (operation === "CREATE") return "created";
  if (!earlier) return "updated";
  const before = earlier.record as Record<string, unknown>;
  const changes = Object.entries(record as Record<string, unknown>).flatMap(([field, value]) => {
    const text = JSON.stringify(value);
    if (UNTOLD.includes(field) || !(field in before) || text === JSON.stringify(before[field])) return [];
    return text.length > LONGEST_VALUE ? field : `${field} ${text}`;
  });
  return changes.join(", ");
}

export const history: Command = {
  name: "task history",
  summary: "show who changed what in a task",
  example: "4",
  flags: { id: idFlagOf(task) },
  async run(call) {
    const select = { id: true, operation: true, record: true, actor: PERSON, createdAt: true } as const;
    const events = await readListOfTask(await call.session(), await call.need("id"), "history", select);
    const rows = events.map((event, index) => ({ ...event, change: changesBy(event, events[index - 1]) }));
    await call.show(
      events,
      () =>
        rows.length > 0 &&
        printTable(
          { When: (row) => localTime(row.createdAt), Change: (row) => row.change, By: (row) => who(row.actor) },
          rows.filter(({ change }) => change !== ""),
        ),
    );
    if (events[0]?.operation !== "CREATE") await warnOfRemoved(call, "Changes");
  },
};
