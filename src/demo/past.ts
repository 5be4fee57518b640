import type { ArpClient } from "../client/index.ts";

/** Two weeks of sample invoices, really run while the server's clock is set back, so that Insights has something to plot. */

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
/** Up to the day before yesterday. */
const INVOICES_BY_DAY = [1, 2, 1, 3, 2, 0, 0, 2, 3, 1, 2, 1];
const EVERY_FAILURE = 7;

/** How far the demo's server is behind the real time. */
export interface Clock {
  behindMs: number;
}

interface Cast {
  admin: ArpClient;
  agent: ArpClient;
  clock: Clock;
  templateId: string;
  serviceId: string;
}

export async function addPastInvoices(cast: Cast): Promise<void> {
  let number = 0;
  for (const [day, invoices] of INVOICES_BY_DAY.entries()) {
    for (let index = 0; index < invoices; index++) {
      cast.clock.behindMs = (INVOICES_BY_DAY.length + 1 - day) * DAY_MS - index * 300 * MINUTE_MS;
      await runInvoice(cast, ++number);
    }
  }
  cast.clock.behindMs = 0;
}

async function runInvoice({ admin, agent, clock, templateId, serviceId }: Cast, number: number): Promise<void> {
  const input = { serviceId, context: JSON.stringify({ number: `2026-${String(number).padStart(3, "0")}` }) };
  await admin.mutate({ startWorkflow: { $: { templateId, input }, id: true } });
  const vary = (most: number): number => 1 + ((number * 37) % most);
  /** The one task that is open, once so many minutes have passed. */
  const taskAfter = async (minutes: number, by: ArpClient): Promise<string> => {
    clock.behindMs -= minutes * MINUTE_MS;
    const id = (await by.query({ myTasks: { id: true } })).myTasks[0]?.id ?? "";
    await by.mutate({ claimTask: { $: { id }, id: true } });
    return id;
  };
  const complete = (by: ArpClient, id: string, output: object | null): Promise<unknown> =>
    by.mutate({ completeTask: { $: { id, output }, id: true } });

  await complete(agent, await taskAfter(vary(9), agent), { supplier: "Example Paper Co.", amount: 1000 + vary(3000) });
  await spend(agent, 3000 + 40 * vary(100));
  await complete(admin, await taskAfter(20 + vary(200), admin), { outcome: "approve" });
  const id = await taskAfter(5 + vary(40), agent);
  if (number % EVERY_FAILURE > 0) await complete(agent, id, null);
  else await agent.mutate({ failTask: { $: { id, reason: "The sample bank refused the payment." }, id: true } });
}

async function spend(agent: ArpClient, tokens: number): Promise<void> {
  const { startAgentRun } = await agent.mutate({
    startAgentRun: { $: { input: { reserve: { tokens } } }, run: { id: true } },
  });
  const runId = startAgentRun.run?.id ?? "";
  const step = { type: "model", model: "scripted", input: "A sample invoice", text: "Read.", calls: [], tokens, ms: 0 };
  await agent.mutate({
    recordAgentStep: { $: { runId, index: 0, step, tokens } },
    finishAgentRun: { $: { runId }, id: true },
  });
}
