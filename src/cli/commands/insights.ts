import type { Schema } from "../../client/index.ts";
import { count } from "../../core/values/limits.ts";
import { spanOf } from "../../core/values/span.ts";
import type { Call } from "../call.ts";
import type { Command, Flag } from "../command.ts";
import { idOf } from "../records/names.ts";
import { warnOfRemoved } from "../records/removed.ts";
import { say, warn, write } from "../terminal/output.ts";
import { printTable } from "../terminal/table.ts";

const COUNTS = { runs: true, completed: true, failed: true } as const;
const WORKFLOW = {
  template: { id: true, name: true },
  ...COUNTS,
  isPartial: true,
  days: { day: true, ...COUNTS },
  stepsArePartial: true,
  steps: {
    nodeKey: true,
    finished: true,
    medianSeconds: true,
    slowestSeconds: true,
    slowestRunId: true,
    waiting: true,
    longestWaitingSeconds: true,
  },
} satisfies Schema.WorkflowInsightSelection;
const SPENDER = {
  kind: true,
  id: true,
  name: true,
  dailyTokenBudget: true,
  tokens: true,
  days: { day: true, tokens: true },
} satisfies Schema.TokenInsightSelection;

const DEFAULT_DAYS = 30;
const DAYS: Flag = { short: "d", value: "number", help: `how many days, up to today; by default ${DEFAULT_DAYS}` };

function daysOf(call: Call): number | undefined {
  const written = call.text("days");
  if (written === undefined) return undefined;
  if (!/^\d{1,9}$/.test(written)) throw new Error(`--days takes a whole number, not ${JSON.stringify(written)}`);
  return Number(written);
}

const span = (seconds: number | null): string => (seconds === null ? "" : spanOf(seconds));

const COUNT_COLUMNS = {
  Runs: (row: Schema.RunsOfDay | Schema.WorkflowInsight) => count(row.runs),
  Completed: (row: Schema.RunsOfDay | Schema.WorkflowInsight) => count(row.completed),
  Failed: (row: Schema.RunsOfDay | Schema.WorkflowInsight) => count(row.failed),
};

async function printDetails({ days, steps, stepsArePartial }: Schema.WorkflowInsight, timeZone: string): Promise<void> {
  const busy = days.filter(({ runs }) => runs > 0);
  write("");
  await printTable<Schema.RunsOfDay>({ [`Day (${timeZone})`]: ({ day }) => day, ...COUNT_COLUMNS }, busy);
  if (steps.length === 0) return;
  write("");
  await printTable<Schema.StepWait>(
    {
      Step: (step) => step.nodeKey,
      Median: (step) => span(step.medianSeconds),
      Slowest: (step) => step.slowestRunId && `${span(step.slowestSeconds)} (run ${step.slowestRunId})`,
      Finished: (step) => count(step.finished),
      Waiting: (step) =>
        step.waiting > 0 ? `${count(step.waiting)}, for up to ${span(step.longestWaitingSeconds)}` : "",
    },
    steps,
  );
  if (stepsArePartial) warn("The waits are those of the newest runs only.");
}

const workflows: Command = {
  name: "insights",
  example: '"Invoice approval" --days 7',
  flags: {
    workflow: {
      short: "w",
      value: "template",
      aliases: ["template"],
      bare: true,
      help: "this one, by day and by step",
    },
    days: DAYS,
    "time-zone": { value: "zone", help: "where a day begins, such as Europe/Berlin; by default this computer's" },
  },
  async run(call) {
    const [days, named] = [daysOf(call), call.text("workflow")];
    const timeZone = call.text("time-zone") ?? new Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";
    const session = await call.session();
    const templateId = named === undefined ? undefined : await idOf(session, "template", named);
    const all = await session.read<Schema.WorkflowInsight[]>(
      "workflowInsights",
      { templateId, days, timeZone },
      WORKFLOW,
    );
    await call.show(all, async () => {
      const [first] = all;
      if (!first?.runs) return warn("No run was started in these days.");
      await printTable<Schema.WorkflowInsight>(
        { ID: ({ template }) => template.id, Workflow: ({ template }) => template.name, ...COUNT_COLUMNS },
        all,
      );
      if (templateId) await printDetails(first, timeZone);
      for (const { template, runs } of all.filter(({ isPartial }) => isPartial))
        warn(`Of ${template.name}, only the newest ${count(runs)} runs are counted.`);
    });
    await warnOfRemoved(call, "Completed and cancelled runs", (days ?? DEFAULT_DAYS) * 86_400);
  },
};

const tokens: Command = {
  name: "insights tokens",
  summary: "show the tokens of each agent and model, by UTC day",
  example: "--days 7",
  flags: { days: DAYS },
  async run(call) {
    const days = daysOf(call);
    const all = await (await call.session()).read<Schema.TokenInsight[]>("tokenInsights", { days }, SPENDER);
    const rows = all.flatMap(({ name, kind, days }) =>
      days.flatMap((day) => (day.tokens > 0 ? { name, kind, ...day } : [])),
    );
    await call.show(all, async () => {
      if (rows.length === 0) return warn("No agent or model that you see has spent tokens in these days.");
      await printTable<(typeof rows)[number]>(
        {
          Name: (row) => row.name,
          "Day (UTC)": (row) => row.day,
          Tokens: (row) => count(row.tokens),
          Kind: (row) => row.kind.toLowerCase().replace("_", " "),
        },
        rows,
      );
      write("");
      for (const { name, tokens } of all) say(`${name}: ${count(tokens)} in all`);
    });
  },
};

export const commands = [workflows, tokens];
