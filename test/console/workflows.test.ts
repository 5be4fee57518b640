import { describe, expect, test } from "vitest";
import { ADMIN_EMAIL, PASSWORD } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, Flow, task, UPDATE_TEMPLATE } from "../support/workflows.ts";
import { button, field, link, pathOf, region, sees, sendDialog, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("workflows", () => {
  const arp = useServer();
  const visit = useConsole();

  const stored = (id) => arp.admin.get("query($id: ID!) { workflowTemplate(id: $id) { definition version } }", { id });
  const editor = (page) => page.getByRole("textbox", { name: "Definition" });

  test("on an empty server, signing in leads to an agent, an example and a run that its admin finishes alone", async () => {
    const page = await visit(arp.anonymous);
    await field(page, "Email").fill(ADMIN_EMAIL);
    await field(page, "Password").fill("not this one");
    await button(page, "Sign in").click();
    await sees(page.getByRole("alert"), "Invalid credentials");
    await field(page, "Password").fill(PASSWORD);
    await page.keyboard.press("Enter");

    await sendDialog(page, "Add agent", { Name: "Clerk", Email: "clerk@example.com" }, "Create agent");
    const key = await region(page, "API key").locator("pre").innerText();
    await sees(region(page, "With the built-in runner"), `export ARP_TOKEN=${key}`);
    await button(page, "Done").click();
    expect(await page.content()).not.toContain(key);

    await button(page, "Use Invoice approval").click();
    await sendDialog(page, "Start", {}, "Start run");
    await link(region(page, "Waiting on"), /task \d+/i).click();
    await sees(page, "Read invoice A-1042");
    await field(page, "Supplier").fill("Acme");
    await field(page, "Amount").fill("2000");
    await button(page, "Complete").click();
    for (const title of ["Approve 2000 for Acme", "Pay 2000 to Acme"]) {
      await page.getByRole("heading", { name: title }).waitFor();
      await button(page, title.startsWith("Approve") ? "Approve" : "Complete").click();
    }
    await sees(region(page, "Task"), "Done");
    await link(page, "Invoice A-1042 #").click();
    await sees(page.locator(".page-header"), "Completed");

    // Last, since an agent that has called counts as connected, and the example would leave its role's tasks to it.
    expect(await arp.admin.with({ token: key }).get("{ me { kind roles { name } } }")).toEqual({
      kind: "AGENT",
      roles: [{ name: "user" }],
    });
  });

  test("a workflow is built on the canvas, saved and started with a context", async () => {
    const page = await visit(arp.admin, "/workflows/new");
    const panel = region(page, "Node");
    await button(page, "Add task").click();
    await field(panel, "Title").pressSequentially("Greet {{ context.who }}");
    await button(page, "Close the node").click();
    await button(page, "Add task").click();
    await button(page, "Add join").click();
    await field(panel, "Greet [Who]").check();
    await button(page, "Remove node").click();

    const dot = (name, end) => step(page, name).locator("..").locator(`.react-flow__handle.${end}`);
    await dot("Greet", "source").dragTo(dot("task1", "target"), { steps: 4 });
    await step(page, "Greet").click();
    await field(panel, "Key").fill("hello");
    await page.keyboard.press("Enter");
    await sees(region(page, "Problems"), "has no start form");

    await button(page, "Save").click();
    await sees(page.getByRole("alert"), "Not saved");
    await field(page, "Name").fill("Greeting");
    await button(page, "Save").click();
    await page.waitForURL(/workflows\/\d+$/);
    expect(JSON.parse((await stored(pathOf(page).split("/")[2])).definition)).toEqual({
      nodes: {
        hello: { type: "task", title: "Greet {{ context.who }}" },
        task1: { type: "task", dependsOn: ["hello"] },
      },
    });

    await sendDialog(page, "Start", { Context: '{"who": "Robin"}' }, "Start run");
    await step(page, "Greet Robin Running").waitFor();
    expect(await new Flow(arp.admin, pathOf(page).split("/")[2]).attempts()).toEqual(["Greet Robin"]);
  });

  test("a problem shows on its node while typing, and a refused save keeps the text through a reload", async () => {
    const { id } = await addTemplate(arp.admin, { a: task() });
    const page = await visit(arp.admin, `/workflows/${id}`);
    const wrong = '{"nodes": {"a": {"type": "task"}, "b": {"type": "task", "titel": "x"}}}';
    await button(page, "Show JSON").click();
    await editor(page).fill(wrong);
    await sees(step(page, "b Problem:"), 'unknown field "titel"');
    await button(page, "Save").click();
    await sees(page.getByRole("alert"), "Not saved");
    await page.reload();
    await expect.poll(() => editor(page).innerText()).toBe(wrong);

    await editor(page).fill(wrong.slice(0, -2));
    await sees(region(page, "Problems"), "JSON");
    expect(await step(page, "[ab]").count()).toBe(2);
    await editor(page).fill(wrong.replace("titel", "title"));
    await button(page, "Save").click();
    await sees(page, "Saved as version 2");

    await field(page, "Version").selectOption("1");
    await step(page, "b").waitFor({ state: "detached" });
    await button(page, "Restore this version").click();
    await sees(page, "Saved as version 3");
    expect(await stored(id)).toEqual({ version: 3, definition: '{"nodes":{"a":{"type":"task","dependsOn":[]}}}' });
  });

  test("another's save leaves my edit in place, and warns me", async () => {
    const { id } = await addTemplate(arp.admin, { a: task() });
    const page = await visit(arp.admin, `/workflows/${id}`);
    await button(page, "Add trigger").click();
    await arp.admin.get(UPDATE_TEMPLATE, { id, input: { definition: '{"nodes": {"theirs": {"type": "task"}}}' } });
    await sees(page, "Someone saved version 2");
    await step(page, "trigger1").waitFor();
    await button(page, "Discard changes").click();
    await step(page, "theirs").waitFor();
  });
});
