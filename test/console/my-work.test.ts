import { describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { createTask, times, updateTask } from "../support/work.ts";
import { startFlow, task } from "../support/workflows.ts";
import { REVIEW } from "./sample.ts";
import { button, field, link, pathOf, pick, region, sees, sendDialog, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("My work", () => {
  const arp = useServer();
  const visit = useConsole();

  const read = ({ id }, fields) => arp.admin.get(`query($id: ID!) { task(id: $id) { ${fields} } }`, { id });
  const titles = (page) => region(page, "Tasks").locator(".row-title").allInnerTexts();
  const notesOf = (control) =>
    control.evaluate((it) => document.getElementById(it.getAttribute("aria-describedby")).textContent);

  test("an approval is completed through its form, while a second browser sees the graph move", async () => {
    const approver = await arp.user({ roles: ["user"] });
    const flow = await startFlow(arp.admin, {
      read: task(),
      approve: task(["read"], { title: "Approve the invoice", assignee: "role:user", output: REVIEW }),
      pay: task(["approve"]),
    });
    const [page, watcher] = [await visit(approver), await visit(arp.admin, `/runs/${flow.id}`)];
    await sees(page, "Nothing to do");
    await step(watcher, "Approve the invoice Pending").waitFor();
    await flow.complete("read", { supplier: "Acme Tools" });

    await link(page, "Approve the invoice").click();
    await sees(region(page, "From earlier steps"), "Acme Tools");
    await button(page, "Claim").click();
    await field(page, "Amount").fill("-5");
    await button(page, "Add item to Conditions").click();
    await field(page, "Conditions 1").fill("no");
    await button(page, "Complete").click();
    await sees(page, "Approved is required");
    expect(await notesOf(field(page, "Amount"))).toContain("Amount must be >= 0");
    expect(await notesOf(field(page, "Conditions 1"))).toBe("Conditions 1 must NOT have fewer than 3 characters");
    expect(await notesOf(field(page, "Email"))).toBe("Email is required");
    expect(await field(page, "Amount").inputValue()).toBe("-5");

    await page.getByRole("radiogroup", { name: "Approved" }).getByLabel("No").check();
    await field(page, "Risk").selectOption({ label: "low" });
    await field(page, "Amount").fill("0");
    await field(page, "Conditions 1").fill("net 30");
    await field(page, "Email").fill("ap@example.com");
    await field(page, "Extra").fill('{"a": [1]}');
    await page.reload();
    await button(page, "Complete").click();

    await step(watcher, "Approve the invoice Completed").waitFor();
    await step(watcher, "pay Running").waitFor();
    expect(JSON.parse((await flow.node("approve")).outputData)).toEqual({
      approved: false,
      risk: "low",
      amount: 0,
      conditions: ["net 30"],
      contact: { email: "ap@example.com" },
      extra: { a: [1] },
    });
  });

  test("work that is sent back reaches its author with the reason", async () => {
    const [author, reviewer] = [await arp.user(), await arp.user()];
    const flow = await startFlow(arp.admin, {
      draft: task([], { title: "Write it", assignee: author.email }),
      review: task(["draft"], { assignee: reviewer.email, sendBackTo: ["draft"] }),
    });
    await flow.complete("draft", "first try", author);
    const page = await visit(reviewer, `/tasks/${(await flow.task("review")).id}`);
    await sendDialog(page, "Send back", { Reason: "The total is wrong" }, "Send back");
    await sees(page, "Work sent back");

    const authors = await visit(author);
    await link(authors, "Write it").click();
    await sees(region(authors, "Task"), "The total is wrong");
    expect(await flow.statuses()).toEqual({ draft: "running", review: "pending" });
  });

  test("the list is live, most urgent first, and grows by pages", async () => {
    const user = await arp.user();
    await Promise.all(times(50, () => createTask(arp.admin, { title: "usual", assigneeId: user.id })));
    const late = await createTask(arp.admin, { title: "later", priority: "low", assigneeId: user.id });
    const page = await visit(user);
    await button(page, "Show more").click();
    await expect.poll(async () => (await titles(page)).slice(49)).toEqual(["usual", "later"]);
    await updateTask(arp.admin, late, { priority: "high" });
    await expect.poll(async () => (await titles(page)).slice(0, 2)).toEqual(["later", "usual"]);
  });

  test("a task is released, reassigned and failed, and an answer that is overtaken stays on the page", async () => {
    const [manager, other] = [await arp.user({ roles: ["manager"] }), await arp.user()];
    const made = await createTask(arp.admin, { assigneeId: manager.id });
    const page = await visit(manager, `/tasks/${made.id}`);
    await field(page, "Result").fill("half an answer");
    await button(page, "Release").click();
    await button(page, "Claim").waitFor();
    await pick(page, "Assignee", other.email);
    await sees(region(page, "History"), "assigned it to");
    await sendDialog(page, "Fail", { Reason: "No budget" }, "Fail task");
    await sees(page, "This answer was not sent");
    expect(await field(page, "Result").inputValue()).toBe("half an answer");
    expect(await read(made, "assigneeId failureReason")).toEqual({ assigneeId: other.id, failureReason: "No budget" });
  });

  test("j and k walk the list, and completing a task opens the one after it", async () => {
    const user = await arp.user();
    for (const title of ["one", "two", "three"]) await createTask(arp.admin, { title, assigneeId: user.id });
    const page = await visit(user);
    const opens = (name) => page.getByRole("heading", { name }).waitFor();
    await link(page, "three").waitFor();
    for (const [key, title] of [
      ["j", "one"],
      ["j", "two"],
      ["j", "three"],
      ["k", "two"],
    ]) {
      await page.keyboard.press(key);
      await opens(title);
    }
    await button(page, "Complete").click();
    await opens("three");
    await pick(page, "Status", "Done");
    await opens("one");
    expect(await titles(page)).toEqual(["one"]);
  });

  test("whoever releases their own task can claim it back, and a task on offer has one primary button", async () => {
    for (const user of [await arp.user(), await arp.user({ roles: ["manager"] })]) {
      const { id } = await createTask(user, { assigneeId: user.id });
      const page = await visit(user, `/tasks/${id}`);
      const primary = () => page.locator(".button.primary").allInnerTexts();
      await button(page, "Release").click();
      await expect.poll(primary).toEqual(["Claim"]);
      await button(page, "Claim").click();
      await expect.poll(primary).toEqual(["Complete"]);
    }
  });

  test("a typed task outlasts Esc, however often, and a click outside, and gets its labels and its parent", async () => {
    const user = await arp.user();
    const parent = await createTask(arp.admin, { title: "Move the office" });
    const page = await visit(user);
    const dialog = page.getByRole("dialog");
    await button(page, "New task").click();
    await page.keyboard.press("Escape");
    await dialog.waitFor({ state: "detached" });

    await button(page, "New task").click();
    await field(dialog, "Title").fill("Order boxes");
    await page.mouse.click(5, 5);
    for (const _ of times(3, () => {})) await page.keyboard.press("Escape");
    await button(dialog, "Keep editing").click();
    await pick(dialog, "Labels", "moving");
    await page.keyboard.press("Escape");
    await pick(dialog, "Parent", `#${parent.id}`);
    await field(dialog, "Title").press("Control+Enter");
    await sees(page, "Task created");
    expect(await user.get("{ myTasks { title labels parent { id } } }")).toEqual([
      { title: "Order boxes", labels: ["moving"], parent },
    ]);

    await button(page, "New task").click();
    await field(dialog, "Title").fill("Never mind");
    await button(dialog, "Close").click();
    await button(dialog, "Discard").click();
    await dialog.waitFor({ state: "detached" });
  });

  test("a schema with references and odd keys gets a form, and any answer can be given as JSON", async () => {
    const user = await arp.user();
    const outputSchema = {
      $defs: { count: { anyOf: [{ type: "integer" }, { type: "null" }] } },
      required: ["a.b", "none"],
      properties: { "a.b": { $ref: "#/$defs/count" }, none: { type: ["string", "null"] }, child: { $ref: "#" } },
    };
    const made = await createTask(arp.admin, { assigneeId: user.id, outputSchema });
    const page = await visit(user, `/tasks/${made.id}`);
    await page.getByRole("spinbutton", { name: "A.b" }).fill("3");
    await button(page, "Edit as JSON").click();
    expect(JSON.parse(await field(page, "Result as JSON").inputValue())).toEqual({ "a.b": 3, none: null });
    await field(page, "Result as JSON").fill("{");
    await button(page, "Complete").click();
    await sees(page, "This is not valid JSON");
    await field(page, "Result as JSON").fill('{"a.b": 4, "none": "", "more": 1}');
    await button(page, "Complete").click();
    await sees(page, "Task completed");
    expect(await read(made, "output")).toEqual({ output: { "a.b": 4, none: "", more: 1 } });
  });

  test("on a phone, a task is made, opened and completed by keyboard, and nothing is wider than the screen", async () => {
    const page = await visit(await arp.user(), "/", { viewport: { width: 375, height: 667 } });
    const overflowing = () =>
      page.evaluate(
        () => [...document.querySelectorAll("html, .scroller")].filter((it) => it.scrollWidth > it.clientWidth).length,
      );
    await sendDialog(
      page,
      "New task",
      { Title: "W".repeat(200), Description: `\`\`\`\n${"x".repeat(200)}\n\`\`\`` },
      "Create task",
    );
    await sees(page, "Task created");
    expect(await overflowing()).toBe(0);
    await link(page, "WWW").press("Enter");
    await button(page, "Complete").waitFor();
    expect(await overflowing()).toBe(0);

    await button(page, "Attach files").waitFor();
    for (const _ of ["All my work", "Status", "Release", "Fail", "Add a subtask", "Attach", "Edit as JSON", "Result"])
      await page.keyboard.press("Tab");
    await page.keyboard.type("Did it");
    await page.keyboard.press("Control+Enter");
    await sees(region(page, "Output"), "Did it");
    await page.goBack();
    await sees(page, "Nothing to do");
    expect(pathOf(page)).toBe("/");
  });
});
