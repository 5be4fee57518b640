import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ADMIN_EMAIL } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { connectApi, connectTools } from "../support/steps.ts";
import {
  addTemplate,
  condition,
  Flow,
  parallel,
  postHook,
  task,
  trigger,
  UPDATE_TEMPLATE,
} from "../support/workflows.ts";
import { accessFaults, button, field, link, pathOf, region, sees, sendDialog, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("the editor", () => {
  const arp = useServer();
  const visit = useConsole();

  const choose = (scope, name, label) => field(scope, name).selectOption({ label });
  async function addField(panel, to, label, kind) {
    await button(panel, `Add field to ${to}`).click();
    await panel.page().keyboard.type(label);
    const row = panel.getByRole("group", { name: `Field ${label}` });
    await field(row, "Kind").focus();
    await choose(row, "Kind", kind);
    return row;
  }
  async function saved(page) {
    await button(page, "Save").click();
    await sees(page, /Workflow saved|Saved as version/);
    await page.waitForURL(/workflows\/\d+$/);
    const id = pathOf(page).split("/")[2];
    return JSON.parse(
      (await arp.admin.get("query($id: ID!) { workflowTemplate(id: $id) { definition } }", { id })).definition,
    );
  }

  test("an expense approval is built from nothing, tried out and run to its end, with no JSON in sight", async () => {
    const page = await visit(arp.admin, "/workflows/new");
    const [panel, settings] = [region(page, "Node"), region(page, "Workflow settings")];
    await field(page, "Name").fill("Expenses");
    const amount = await addField(settings, "Start form", "Total amount", "Number");
    await amount.getByText("Hint, limits and name").click();
    await field(amount, "At most").fill("5000");
    await field(await addField(settings, "Start form", "Category", "Choice"), "Choices, one on each line").fill(
      "Travel\nMeals",
    );
    await field(await addField(settings, "Start form", "Note", "Text"), "Required").uncheck();
    await choose(settings, "Insert a value into Title of each run", "Category");
    expect(await accessFaults(page)).toEqual([]);

    await button(page, "Add condition").click();
    await choose(panel, "Value of test 1", "Total amount");
    await field(panel, "Other side of test 1").pressSequentially("99.5");
    await button(panel, "Add test").click();
    await choose(panel, "Value of test 2", "Category");
    await choose(panel, "Other side of test 2", "Travel");
    expect(await accessFaults(page)).toEqual([]);

    await button(page, "Add task").click();
    await field(panel, "Title").fill("Approve ");
    await choose(panel, "Insert a value into Title", "Total amount");
    await choose(panel, "Insert a value into Instructions", "Note");
    await choose(panel, "Assignee", "manager (nobody has this role yet)");
    await button(panel, "Ask to approve or reject").click();
    await addField(panel, "Form", "Reason", "Text");
    await button(page, "Add task").click();
    await field(panel, "Title").fill("Pay it");
    await field(panel, "Assignee").selectOption(ADMIN_EMAIL);
    await step(page, "Approve").click();
    await button(page, "Add task").click();
    await field(panel, "Title").fill("Explain: ");
    await choose(panel, "Insert a value into Title", "Reason");
    await step(page, "condition1").click();
    await button(page, "Add task").click();
    await field(panel, "Title").fill("Pay at once");
    await step(page, "Approve .* Warning:").click();
    await field(panel, "Key").fill("review");
    await page.keyboard.press("Enter");
    expect(await page.getByRole("textbox", { name: "Definition" }).count()).toBe(0);

    await button(page, "Try").click();
    await step(page, "Pay at once Completed").waitFor();
    await field(region(page, "Trial"), "Total amount").fill("250");
    await step(page, "Approve 250 Completed").waitFor();
    await choose(region(page, "Trial"), "Decision", "reject");
    await field(region(page, "Trial"), "Reason").fill("no receipt");
    await step(page, "Explain: no receipt Completed").waitFor();
    await step(page, "Pay it Skipped").waitFor();
    expect(await accessFaults(page)).toEqual([]);

    expect(await saved(page)).toEqual({
      title: "{{ context.category }}",
      input: {
        type: "object",
        required: ["totalAmount", "category"],
        properties: {
          totalAmount: { title: "Total amount", type: "number", maximum: 5000 },
          category: { title: "Category", enum: ["Travel", "Meals"] },
          note: { title: "Note", type: "string" },
        },
      },
      nodes: {
        condition1: { type: "condition", expression: "context.totalAmount > 99.5 && context.category == 'Travel'" },
        review: {
          type: "task",
          dependsOn: ["condition1"],
          title: "Approve {{ context.totalAmount }}",
          content: "{{ context.?note.orValue('') }}",
          assignee: "role:manager",
          outcomes: ["approve", "reject"],
          output: { type: "object", required: ["reason"], properties: { reason: { title: "Reason", type: "string" } } },
        },
        pay_it: { type: "task", dependsOn: ["review"], when: "approve", title: "Pay it", assignee: ADMIN_EMAIL },
        explain: {
          type: "task",
          dependsOn: ["review"],
          when: "reject",
          title: "Explain: {{ nodes.review.output.reason }}",
        },
        pay_at_once: { type: "task", dependsOn: ["condition1"], when: false, title: "Pay at once" },
      },
    });

    await sendDialog(page, "Start", { "Total amount": "6000", Category: { label: "Travel" } }, "Start run");
    await sees(page.getByRole("dialog"), "Total amount must be <= 5000");
    await field(page.getByRole("dialog"), "Total amount").fill("120");
    await button(page, "Start run").click();
    await sees(step(page, "Approve 120 Running"), "Role manager");
    expect(await region(page, "Waiting on").innerText()).not.toMatch(/nobody can|workflow:intervene/);
    await button(page, "Claim Approve 120").click();
    await field(page, "Reason").fill("Fine");
    await button(page, "Approve").click();
    await link(region(page, "Tasks"), "Pay it").click();
    await button(page, "Complete").click();
    await link(page, "Travel #").click();
    await sees(page.locator(".page-header"), "Completed");
  });

  test("a typo in a condition is flagged, and a trial shows the node that it would fail", async () => {
    const read = task([], { output: { type: "object", properties: { amount: { type: "number" } } } });
    const large = condition(["read"], { expression: 'nodes["read"].output.amout > 1' });
    const page = await visit(arp.admin, `/workflows/${(await addTemplate(arp.admin, { read, large })).id}`);
    await sees(region(page, "Problems"), 'did you mean "amount"?');
    expect(await region(page, "Problems").innerText()).not.toContain("No problems");
    await button(page, "Try").click();
    await step(page, "large Failed").waitFor();
    await sees(region(page, "Trial"), 'expression “nodes["read"].output.amout > 1” failed');
  });

  test("nodes that act are put together from pickers, and run", async () => {
    const shop = await connectApi(arp.admin, () => ({ lines: ["pen", "ink"] }));
    const inputSchema = { type: "object", properties: { sku: { type: "string" }, count: { type: "number" } } };
    const depot = await connectTools(arp.admin, { find: { inputSchema, run: (args) => args } });
    await addTemplate(arp.admin, { done: parallel() }, { name: "Shipping" });
    const page = await visit(arp.admin, "/workflows/new");
    const panel = region(page, "Node");
    const pair = async (scope, list, name) => {
      await button(scope, `Add value to ${list}`).click();
      const row = scope.getByRole("group", { name: `${list} 1` });
      await field(row, "Name").fill(name);
      await field(row, "Value").focus();
      return row;
    };
    await field(page, "Name").fill("Orders");
    const settings = region(page, "Workflow settings");
    await settings.getByText("More settings").click();
    await button(settings, "Add state key").click();

    await button(page, "Add http").click();
    await choose(panel, "Connector", shop.name);
    await choose(panel, "Method", "POST");
    const zip = await pair(panel, "Body", "zip");
    await field(zip, "Value").fill("10115");
    await field(zip, "As a text, not as a number").check();

    await button(page, "Add tool").click();
    await choose(panel, "Tools of", depot.name);
    await choose(panel, "Tool", `${depot.name}.find`);
    await panel.getByText("More settings").click();
    await choose(panel, "Insert a value into Repeat for each of", "Body");
    await page.keyboard.type(".lines");
    await choose(panel, "Insert a value into Sku", "The item");
    await field(panel, "Count").fill("2");
    await choose(panel, "Insert a value into key1", "Its result");
    expect(await accessFaults(page)).toEqual([]);

    await button(page, "Add workflow").click();
    await choose(panel, "Workflow", "Shipping");
    await button(page, "Close the node").click();
    await choose(await pair(settings, "Result", "found"), "Insert a value into Value", "key1");
    await field(settings.getByRole("group", { name: "State key 1" }), "Name").fill("stock");
    await page.keyboard.press("Enter");
    expect((await saved(page)).nodes.tool1.set).toEqual({ stock: "{{ output }}" });

    await sendDialog(page, "Start", {}, "Start run");
    await sees(page.locator(".page-header"), "Completed");
    expect((await shop.requests.next()).body).toEqual({ zip: "10115" });
    expect(await new Flow(arp.admin, pathOf(page).split("/")[2]).read("output")).toEqual({
      output: {
        found: [
          { sku: "pen", count: 2 },
          { sku: "ink", count: 2 },
        ],
      },
    });
  });

  test("a supervisor gets a worker with a tool, and a person, as its members", async () => {
    const page = await visit(arp.admin, "/workflows/new");
    await field(page, "Name").fill("Team");
    await button(page, "Add supervisor").click();
    await field(page, "Prompt").fill("Answer the customer.");
    const member = (place) => page.getByRole("group", { name: `Member ${place}` });
    await button(page, "Add worker as a member").click();
    await field(member(1), "What it is for").fill("Looks things up");
    await field(member(1), "Prompt").fill("Find it.");
    await field(member(1), "query").check();
    await button(page, "Add task as a member").click();
    await field(member(2), "Name").fill("boss");
    await field(member(2), "What it is for").fill("Decides");
    await field(member(2), "Assignee").selectOption("role:manager");
    expect(await accessFaults(page)).toEqual([]);
    expect((await saved(page)).nodes.supervisor1.members).toEqual({
      worker1: { type: "worker", description: "Looks things up", prompt: "Find it.", tools: ["query"] },
      boss: { type: "task", description: "Decides", assignee: "role:manager" },
    });
  });

  test("Delete removes a node, and undo brings it back and leaves the name alone", async () => {
    const page = await visit(arp.admin, "/workflows/new");
    await field(page, "Name").pressSequentially("Undone");
    await button(page, "Add task").click();
    await button(page, "Add join").click();
    await step(page, "task1").click();
    await field(page, "Title").press("Delete");
    await step(page, "task1").press("Delete");
    await step(page, "task1").waitFor({ state: "detached" });
    await page.keyboard.press("Control+z");
    await step(page, "task1").waitFor();
    await page.keyboard.press("Control+Shift+z");
    await step(page, "task1").waitFor({ state: "detached" });
    await button(page, "Undo").click();
    expect(await field(page, "Name").inputValue()).toBe("Undone");
    expect((await saved(page)).nodes).toEqual({
      task1: { type: "task" },
      join1: { type: "join", dependsOn: ["task1"] },
    });
  });

  test("half a schema holds up saving, through a rename, another node and a reload, until it is whole", async () => {
    const { id } = await addTemplate(arp.admin, { a: task(), b: task() });
    const page = await visit(arp.admin, `/workflows/${id}`);
    await step(page, "a").click();
    await button(page, "Edit as JSON: Form").click();
    await field(page, "Form").fill('{"type": "str');
    await field(page, "Key").fill("c");
    await step(page, "b").click();
    await button(page, "Save").click();
    await sees(page.getByRole("alert"), "Not saved. Correct this first: Form of c");
    await page.reload();
    await step(page, "c Problem:").click();
    expect(await field(page, "Form").inputValue()).toBe('{"type": "str');
    await field(page, "Form").fill('{"type": "string"}');
    expect((await saved(page)).nodes.c.output).toEqual({ type: "string" });
  });

  test("a hook's panel shows its address, and makes a key with which GitHub gets in", async () => {
    const { id } = await addTemplate(arp.admin, { hook: trigger([], { webhook: true }) });
    const page = await visit(arp.admin, `/workflows/${id}`);
    await step(page, "hook").click();
    await sees(region(page, "With curl"), `curl ${arp.url}/hooks/${id} -H`);
    const values = { Name: "GitHub", "Requests are": { label: "Signed by GitHub" }, "Signing secret": "s3cret" };
    await sendDialog(page, "New key", values, "Create key");
    await sees(region(page, "The address to give to GitHub"), `${arp.url}/hooks/${id}`);
    const signature = `sha256=${createHmac("sha256", "s3cret").update("{}").digest("hex")}`;
    expect((await postHook(arp.url, id, "{}", { "x-hub-signature-256": signature })).status).toBe(202);
  });

  test("a workflow begins as a copy of an earlier version", async () => {
    const { id } = await addTemplate(arp.admin, { first: task() });
    await arp.admin.get(UPDATE_TEMPLATE, { id, input: { definition: '{"nodes": {"second": {"type": "task"}}}' } });
    const page = await visit(arp.admin, `/workflows/${id}?version=1`);
    await link(page, "Copy this version").click();
    expect(Object.keys((await saved(page)).nodes)).toEqual(["first"]);
    expect(pathOf(page)).not.toBe(`/workflows/${id}`);
  });
});
