import { describe, expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { createTask, times, updateTask } from "../support/work.ts";
import { startFlow, task } from "../support/workflows.ts";
import { button, field, link, pathOf, pick, region, sees, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("All tasks", () => {
  const arp = useServer();
  const visit = useConsole();

  const read = ({ id }, fields) => arp.admin.get(`query($id: ID!) { task(id: $id) { ${fields} } }`, { id });
  const shows = (page, place, titles) =>
    expect.poll(() => region(page, place).locator(".task-link").allInnerTexts()).toEqual(titles);
  const middleOf = async (locator) => {
    const { x, y, width, height } = await locator.boundingBox();
    return { x: x + width / 2, y: y + height / 2 };
  };
  const isOver = (page, column) => region(page, column).and(page.locator("[data-over=true]")).waitFor();
  async function drag(page, title, column) {
    const [from, to] = [await middleOf(link(page, title)), await middleOf(region(page, column))];
    await page.mouse.move(from.x, from.y);
    await page.mouse.down();
    await page.mouse.move(to.x, to.y, { steps: 4 });
    await isOver(page, column);
    await page.mouse.up();
  }

  test("filters combine, live in the URL, and a bad one is named", async () => {
    const [maya, tom] = [await arp.user(), await arp.user({ name: "Tom" })];
    const { id: serviceId } = await arp.admin.get(...create("Service", { name: "Finance" }));
    await createTask(maya, { title: "given", assigneeId: tom.id, labels: ["a&b"], priority: "high" });
    await createTask(tom, { title: "late", assigneeId: maya.id, serviceId, dueDate: "2020-01-01T00:00:00Z" });
    await createTask(maya, { title: "finished", assigneeId: maya.id, statusId: "3" });
    const page = await visit(maya);
    await link(page, "All tasks").click();
    await shows(page, "Tasks", ["late", "given"]);

    for (const [choose, query, titles] of [
      [() => button(page, "Created by me").click(), "creator=me", ["given"]],
      [() => button(page, "Overdue").click(), "overdue=true", ["late"]],
      [() => pick(page, "Assignee", "Tom"), `assignee=${tom.id}`, ["given"]],
      [() => pick(page, "Service", "Finance"), `service=${serviceId}`, ["late"]],
      [() => pick(page, "Label", "a&b"), "label=a%26b", ["given"]],
      [() => pick(page, "Priority", "High"), "priority=high", ["given"]],
      [() => field(page, "Filter by text").fill("LAT"), "q=LAT", ["late"]],
    ]) {
      await choose();
      await shows(page, "Tasks", titles);
      expect(pathOf(page)).toBe(`/tasks?${query}`);
      await link(page, "Clear filters").click();
    }
    await button(page, "Mine").click();
    await button(page, "Done").click();
    await page.reload();
    await shows(page, "Tasks", ["finished"]);
    await page.goBack();
    await shows(page, "Tasks", ["late"]);

    await page.goto("/tasks?priority=urgent&asignee=me&label=none");
    await sees(page, "priority=urgent: it can be “low”, “medium” or “high”");
    await sees(page, "asignee=me: there is no such filter");
    await link(page, "Go on without them").click();
    await sees(page, "No open tasks fit these filters");
  });

  test("many are selected and changed at once, and each refusal is shown", async () => {
    const tasks = [];
    for (const title of ["d", "c", "b", "a"])
      tasks.unshift(
        await createTask(arp.admin, {
          title,
          labels: ["many"],
          outputSchema: title === "b" ? { type: "object" } : null,
        }),
      );
    const page = await visit(arp.admin, "/tasks?label=many");
    await link(page, "Clear filters").waitFor();
    await shows(page, "Tasks", ["a", "b", "c", "d"]);
    await page.keyboard.press("j");
    await page.keyboard.press("x");
    await field(page, `Select task ${tasks[2].id}`).click({ modifiers: ["Shift"] });
    await pick(page, "Set labels", "urgent");
    await sees(page, "3 tasks changed");
    await page.keyboard.press("Escape");
    await pick(page, "Set status", "Done");
    await sees(page.getByRole("alert"), `#${tasks[1].id}: `);
    await shows(page, "Tasks", ["b", "d"]);
    expect(await Promise.all(tasks.map((task) => read(task, "isOpen labels")))).toEqual([
      { isOpen: false, labels: ["many", "urgent"] },
      { isOpen: true, labels: ["many", "urgent"] },
      { isOpen: false, labels: ["many", "urgent"] },
      { isOpen: true, labels: ["many"] },
    ]);
    await page.keyboard.press("Control+a");
    await button(page, "Delete").click();
    await button(page, "Delete tasks").click();
    await sees(page, "2 tasks deleted");
  });

  test("cancelling many asks first where a run's task is among them", async () => {
    const step = await (await startFlow(arp.admin, { a: task([], { title: "Irrevocable", maxRetries: 0 }) })).task("a");
    const page = await visit(arp.admin, "/tasks?q=Irrevocable");
    await field(page, `Select task ${step.id}`).click();
    await pick(page, "Set status", "Cancelled");
    await sees(page.getByRole("dialog"), "This includes 1 step of a run");
    expect(await read(step, "isOpen")).toEqual({ isOpen: true });
    await button(page, "Cancel tasks").click();
    await sees(page, "1 task cancelled");
    expect(await read(step, "statusId")).toEqual({ statusId: "5" });
  });

  test("a task that is opened from the list leads on through it, and back to its filters", async () => {
    for (const title of ["last", "second", "first"]) await createTask(arp.admin, { title, labels: ["walk"] });
    const page = await visit(arp.admin, "/tasks?label=walk");
    await link(page, "first").waitFor();
    for (const key of ["j", "j", "Enter"]) await page.keyboard.press(key);
    await page.getByRole("heading", { name: "second" }).waitFor();
    await button(page, "Complete").click();
    await page.getByRole("heading", { name: "last" }).waitFor();
    await page.keyboard.press("k");
    await page.getByRole("heading", { name: "first" }).waitFor();
    await page.keyboard.press("Escape");
    await shows(page, "Tasks", ["first", "last"]);
  });

  test("a card is moved by mouse, keyboard and finger, also to a status that users made", async () => {
    const review = await arp.admin.get(...create("TaskStatus", { code: "review", label: "In review" }));
    const task = await createTask(arp.admin, { title: "Moving", labels: ["move"] });
    const page = await visit(arp.admin, "/tasks?view=board&label=move", { hasTouch: true });
    await drag(page, "Moving", "In review");
    await sees(page, "moved to In review");
    expect(await read(task, "statusId")).toEqual({ statusId: review.id });

    await link(page, "Moving").press("Space");
    await isOver(page, "In review");
    await page.keyboard.press("ArrowLeft");
    await isOver(page, "In progress");
    await page.keyboard.press("Space");
    await sees(page, "moved to In progress");
    expect(await page.locator(":focus").innerText()).toBe("Moving");

    const screen = await page.context().newCDPSession(page);
    const touch = (type, ...touchPoints) => screen.send("Input.dispatchTouchEvent", { type, touchPoints });
    await touch("touchStart", await middleOf(link(page, "Moving")));
    await isOver(page, "In progress");
    await touch("touchMove", await middleOf(region(page, "Open")));
    await isOver(page, "Open");
    await touch("touchEnd");
    await sees(page, "moved to Open");
    expect(await read(task, "statusId")).toEqual({ statusId: "1" });
  });

  test("a drop asks for the answer or the reason that it needs, and goes back where it is called off or refused", async () => {
    const outputSchema = { type: "object", required: ["amount"], properties: { amount: { type: "number" } } };
    const asked = await createTask(arp.admin, { title: "Asked", labels: ["ask"], outputSchema });
    const hopeless = await createTask(arp.admin, { title: "Hopeless", labels: ["ask"], outputSchema });
    const page = await visit(arp.admin, "/tasks?view=board&label=ask", { viewport: { width: 1800, height: 900 } });
    const dialog = page.getByRole("dialog");
    await drag(page, "Asked", "Done");
    await field(dialog, "Amount").fill("12");
    await page.keyboard.press("Escape");
    await shows(page, "Open", ["Hopeless", "Asked"]);
    await drag(page, "Asked", "Done");
    await field(dialog, "Amount").press("Control+Enter");
    await sees(page, "moved to Done");

    await drag(page, "Hopeless", "Failed");
    await field(dialog, "Reason").fill("No budget");
    await button(dialog, "Fail task").click();
    await dialog.waitFor({ state: "detached" });
    await drag(page, "Hopeless", "Done");
    await sees(page.getByRole("alert"), `Task ${hopeless.id} was not moved`);
    await shows(page, "Failed", ["Hopeless"]);
    expect([await read(asked, "output"), await read(hopeless, "failureReason")]).toEqual([
      { output: { amount: 12 } },
      { failureReason: "No budget" },
    ]);
  });

  test("the board is live, has the tasks with no status, and grows by pages", async () => {
    const oldest = await createTask(arp.admin, { title: "oldest", labels: ["long"] });
    await updateTask(arp.admin, oldest, { statusId: null });
    await Promise.all(times(20, () => createTask(arp.admin, { labels: ["long"] })));
    const page = await visit(await arp.user(), "/tasks?view=board&label=long");
    await page.getByRole("heading", { name: "Open 21" }).waitFor();
    await button(page, "Show more of Open").click();
    await link(region(page, "Open"), "oldest").waitFor();
    expect(await page.getByRole("checkbox").count()).toBe(0);
    await updateTask(arp.admin, oldest, { statusId: "3" });
    await shows(page, "Done", ["oldest"]);
  });
});
