import { expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, Flow, START, task } from "../support/workflows.ts";

const arp = useServer();

test("arp insights prints runs by day, waits by step and tokens", async () => {
  const cli = new Cli(arp.admin);
  expect(await cli.run("insights")).toMatchObject({ code: 0, stderr: "No run was started in these days.\n" });
  const { id } = await addTemplate(arp.admin, { draft: task() }, { name: "Report" });
  await new Flow(arp.admin, (await arp.admin.get(START, { id })).id).complete("draft");
  await arp.sql(`UPDATE workflow_nodes SET "startedAt" = "completedAt" - interval '3 hours'`);
  const agent = await arp.agent({ name: "Clerk" });
  await agent.get("mutation { startAgentRun(input: { reserve: { tokens: 1200 } }) { tokens } }");

  const printed = async (line) => (await cli.run(line)).stdout.replace(/\d{4}-\d\d-\d\d/, "YYYY-MM-DD").split("\n");
  expect(await printed("insights report --days 7")).toEqual([
    "ID  WORKFLOW  RUNS  COMPLETED  FAILED",
    "1   Report    1     1          0",
    "",
    "DAY (UTC)   RUNS  COMPLETED  FAILED",
    "YYYY-MM-DD  1     1          0",
    "",
    "STEP   MEDIAN  SLOWEST      FINISHED",
    "draft  3 h     3 h (run 1)  1",
    "",
  ]);
  expect(await printed("insights tokens")).toEqual([
    "NAME   DAY (UTC)   TOKENS  KIND",
    "Clerk  YYYY-MM-DD  1,200   agent",
    "",
    "Clerk: 1,200 in all",
    "",
  ]);
  expect(await cli.error("insights --days week")).toBe('--days takes a whole number, not "week"');
});
