import type { Schema } from "../../client/index.ts";
import { PERSON, who } from "../records/people.ts";
import type { Resource } from "../records/resource.ts";
import { get, list } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { say } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

const agentRun: Resource<Readable<Schema.AgentRun>, Schema.AgentRunSelection> = {
  name: "agent-run",
  one: "agentRun",
  select: {
    id: true,
    agent: PERSON,
    cause: { id: true, table: true, recordId: true },
    status: true,
    tokens: true,
    error: true,
    startedAt: true,
    finishedAt: true,
  },
  selectOne: { steps: true },
  label: () => null,
  columns: {
    ID: (row) => row.id,
    Agent: (row) => who(row.agent),
    For: ({ cause }) => cause && `${cause.table?.replace(/s$/, "")} ${cause.recordId}`,
    Status: (row) => row.status,
    Tokens: (row) => row.tokens,
    Started: (row) => localTime(row.startedAt),
    Error: (row) => row.error,
  },
  details: { Ended: (row) => localTime(row.finishedAt) },
  // A step is whatever its runner recorded, so it is shown whole.
  async printMore({ steps = [] }) {
    for (const [index, step] of steps.entries()) say(`${index + 1}. ${JSON.stringify(step)}`);
  },
};

export const commands = [
  list(agentRun, "agentRuns", {
    filters: { agent: { key: "agentId", short: "a", names: "user", help: "only this agent's" } },
    example: "--agent bot@example.com --newest --limit 20",
  }),
  { ...get(agentRun), summary: "show an agent's run, with each model turn and tool call" },
];
