import { describe, expect, test } from "vitest";
import { addService, editService } from "../privacy/stage.ts";
import { noBrowser } from "../support/browser.ts";
import { upload } from "../support/documents.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { addTemplate, task as taskNode } from "../support/workflows.ts";
import { button, field, link, pathOf, region, sees, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("the details of pages", () => {
  const arp = useServer({ ARP_RETENTION: "14d" });
  const visit = useConsole();

  test("a task shows an agent's run as it goes, with its cost and its page only to those who manage agents", async () => {
    const [agent, colleague] = [await arp.agent({ name: "Clerk" }), await arp.user({ roles: ["user"] })];
    const task = await createTask(arp.admin, { assigneeId: agent.id });
    const managing = await visit(arp.admin, `/tasks/${task.id}`);
    await region(managing, "History").waitFor();
    expect(await region(managing, "Agent runs").count()).toBe(0);

    const lease = await agent.get("mutation { leaseInbox { id items { event { id } } } }");
    const { run } = await agent.get("mutation($input: NewAgentRun!) { startAgentRun(input: $input) { run { id } } }", {
      input: { leaseId: lease.id, causeId: lease.items[0].event.id, reserve: { tokens: 2000 } },
    });
    const watching = await visit(colleague, `/tasks/${task.id}`);
    const [full, brief] = [managing, watching].map((page) => region(page, "Agent runs"));
    for (const runs of [full, brief]) for (const text of ["Clerk", "Running"]) await sees(runs, text);

    await agent.get("mutation($id: ID!) { recordAgentStep(runId: $id, index: 0, step: {}, tokens: 1840) }", run);
    await agent.get('mutation($id: ID!) { finishAgentRun(runId: $id, error: "the model is away") { id } }', run);
    for (const text of ["Failed", "1,840 tokens", "the model is away"]) await sees(full, text);
    await sees(brief, "Failed");
    expect(await brief.innerText()).not.toMatch(/token|model is away/);
    expect(await brief.getByRole("link").count()).toBe(0);
    await link(full, `Run ${run.id}`).click();
    expect(pathOf(managing)).toBe(`/agents/${agent.id}/runs/${run.id}`);
  });

  test("a mention of someone who cannot see the task gives a warning, until they are let in", async () => {
    const [inside, outside] = [await arp.user({ name: "Ines" }), await arp.user({ name: "Otto" })];
    const service = await addService(arp.admin, { participants: [inside.id] });
    const task = await createTask(arp.admin, { serviceId: service.id });
    const page = await visit(arp.admin, `/tasks/${task.id}`);
    const warnings = region(page, "Comments").getByRole("status").filter({ hasText: "cannot see" });

    await field(page, "Write a comment").fill(`@${inside.email} and @${outside.email}, please look.`);
    await expect
      .poll(() => warnings.allInnerTexts())
      .toEqual(["Otto cannot see this task, and will not hear of the mention."]);
    await editService(arp.admin, service, { participants: [inside.id, outside.id] });
    await expect.poll(() => warnings.count()).toBe(0);
  });

  test("a workflow that is started on a document asks in its own start form, and not for the document", async () => {
    const properties = { costCentre: { type: "string" }, document: { type: "object" } };
    const input = { type: "object", required: ["costCentre", "document"], properties };
    const nodes = { book: taskNode([], { title: "Book {{ context.document.name }} on {{ context.costCentre }}" }) };
    await addTemplate(arp.admin, JSON.stringify({ input, nodes }), { name: "Booking" });
    const document = await upload(arp.admin, Buffer.from("Twelve drills"), { name: "bill.txt" });
    const page = await visit(arp.admin, `/documents/${document.id}`);
    const dialog = page.getByRole("dialog");

    await button(page, "Start a workflow").click();
    await field(dialog, "Workflow").selectOption({ label: "Booking" });
    await button(dialog, "Start run").click();
    await sees(dialog, "Cost centre is required");
    expect(await dialog.getByRole("textbox").count()).toBe(1);
    await field(dialog, "Cost centre").fill("Workshop");
    await button(dialog, "Start run").click();
    await dialog.waitFor({ state: "detached" });
    expect(await arp.admin.get("{ tasks(first: 1, order: NEWEST_FIRST) { title } }")).toEqual([
      { title: "Book bill.txt on Workshop" },
    ]);
  });

  test("Insights says that runs are missing only where its period is longer than the server keeps them", async () => {
    const page = await visit(arp.admin, "/insights");
    const note = page.getByText("runs are removed after 14 days");
    await note.waitFor();
    await field(page, "Period").selectOption("7");
    await note.waitFor({ state: "detached" });
  });

  test("in a list of checkboxes that scrolls, each label has the room that its lines need", async () => {
    const page = await visit(arp.admin, "/admin/roles", { viewport: { width: 390, height: 844 } });
    await button(page, "New role").click();
    const labels = page.getByRole("group", { name: "Permissions" }).locator("label");
    await labels.filter({ hasText: "(workflow:intervene)" }).waitFor();
    const overflowing = (all) => all.filter((label) => label.scrollHeight > label.clientHeight).length;
    expect(await labels.evaluateAll(overflowing)).toBe(0);
  });
});
