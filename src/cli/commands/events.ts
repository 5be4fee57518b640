import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import { event } from "../records/event.ts";
import type { Fields } from "../records/fields.ts";
import { warnOfRemoved } from "../records/removed.ts";
import { act, list } from "../records/verbs.ts";

const filters: Fields<keyof Schema.EventFilter> = {
  table: { key: "table", short: "t", value: "table", help: "only this table's, such as tasks" },
  record: { key: "recordId", short: "r", value: "id", help: "only those of the record with this id" },
  actor: { key: "actorId", short: "a", names: "user", help: "only what this user did" },
};

// Without `skipRemoved`, a second page would be refused where old events have been removed.
const listEvents = list(event, "events", {
  filters,
  asFilter: true,
  args: { skipRemoved: true },
  example: "--table tasks --newest --limit 20",
});

export const commands = [
  {
    ...listEvents,
    async run(call: Call) {
      await listEvents.run(call);
      await warnOfRemoved(call, "Events");
    },
  },
  {
    ...list(event, "heldEvents"),
    name: "event held",
    aliases: [],
    summary: "list the events that are held at the hop limit",
  },
  act(event, {
    verb: "release",
    done: "Released",
    mutation: "releaseEvent",
    summary: "let a held event reach its agents",
  }),
];
