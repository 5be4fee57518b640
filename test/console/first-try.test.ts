import { expect, test } from "vitest";
import { fittedForFirstTry } from "../../src/console/welcome/first-try.ts";
import { FIRST_EXAMPLES } from "../../src/console/workflows/examples.ts";
import { ADMIN_EMAIL } from "../support/actor.ts";
import { useServer } from "../support/server.ts";
import { COMPLETE, startFlow } from "../support/workflows.ts";

const arp = useServer();

const ANSWERS = {
  read: { supplier: "Acme", amount: 5000 },
  approve: { outcome: "approve" },
  triage: { severity: "minor" },
  accounts: { email: "robin@example.com" },
  write: { report: "All is well." },
};

test.each(FIRST_EXAMPLES)("a lone admin finishes the welcome's $name from My work", async ({ definition, context }) => {
  const flow = await startFlow(arp.admin, fittedForFirstTry(definition, ADMIN_EMAIL, []), context);
  const workOn = async () => {
    for (const { id, workflowNodes } of await arp.admin.get("{ myTasks { id workflowNodes { nodeKey } } }"))
      await arp.admin.get(COMPLETE, { id, output: ANSWERS[workflowNodes[0].nodeKey] });
    return flow.status();
  };
  await expect.poll(workOn).toBe("completed");
});

test("a role that somebody works for keeps its tasks", () => {
  const { read, approve } = JSON.parse(fittedForFirstTry(FIRST_EXAMPLES[0].definition, ADMIN_EMAIL, ["manager"])).nodes;
  expect([read.assignee, approve.assignee, approve.notBy]).toEqual([ADMIN_EMAIL, "role:manager", ["read"]]);
});
