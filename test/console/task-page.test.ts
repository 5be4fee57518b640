import { describe, expect, test } from "vitest";
import { create, remove } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, times, updateTask } from "../support/work.ts";
import { button, field, link, pathOf, pick, region, sees, sendDialog, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("a task's page", () => {
  const arp = useServer();
  const visit = useConsole();

  const read = ({ id }, fields) => arp.admin.get(`query($id: ID!) { task(id: $id) { ${fields} } }`, { id });
  const thread = async (task) => (await read(task, "comments { content }")).comments.map(({ content }) => content);

  test("every field is edited in place, the history tells of it, and the task is deleted", async () => {
    const manager = await arp.user({ roles: ["manager"], name: "Maya" });
    const service = await arp.admin.get(...create("Service", { name: "Finance" }));
    const [parent, task] = [await createTask(arp.admin, { title: "Close the year" }), await createTask(manager)];
    const page = await visit(manager, `/tasks/${task.id}`, { timezoneId: "Asia/Tokyo" });

    await button(page, "Edit the title").click();
    await field(page, "Title").fill("Count the stock");
    await page.keyboard.press("Enter");
    await page.getByText("Add a description").click();
    await field(page, "Description").fill("Both *halls*");
    await page.keyboard.press("Control+Enter");
    await pick(page, "Status", "progress");
    await pick(page, "Priority", "High");
    await pick(page, "Offered to", "manager");
    await pick(page, "Service", "Finance");
    await pick(page, "Parent", "the year");
    await pick(page, "Labels", "stock");
    await page.keyboard.press("Escape");
    await page.keyboard.press("d");
    await field(page, "Date and time").fill("2031-03-04T09:30");
    await button(page, "Set").click();
    await sendDialog(page, "Edit form", { "JSON Schema": '{"properties": {"pallets": {"type": "integer"}}}' }, "Save");
    await field(page, "Pallets").waitFor();
    expect(
      await read(task, "title content statusId priority candidateRoleId serviceId parent { id } labels dueDate"),
    ).toEqual({
      title: "Count the stock",
      content: "Both *halls*",
      statusId: "2",
      priority: "high",
      candidateRoleId: "2",
      serviceId: service.id,
      parent,
      labels: ["stock"],
      dueDate: expect.stringMatching(/^2031-03-04T00:30:00/),
    });
    await button(page, "Show earlier").click();
    await sees(region(page, "History"), "Maya renamed it to “Count the stock”");
    await sees(region(page, "History"), "Maya created the task");

    await sendDialog(page, "Add a subtask", { Title: "Hall one" }, "Create task");
    await link(region(page, "Subtasks"), "Hall one").waitFor();
    await pick(page, "Status", "Cancelled");
    await sees(page, "closed by Maya");
    await sendDialog(page, "Delete", {}, "Delete task");
    await expect.poll(() => pathOf(page)).not.toBe(`/tasks/${task.id}`);
    expect(await read(parent, "subtasks { id }")).toEqual({ subtasks: [] });
  });

  test("what is typed outlasts another's change, Esc, a reload, a refusal and the task itself", async () => {
    const task = await createTask(arp.admin, { title: "First" });
    const page = await visit(arp.admin, `/tasks/${task.id}`);
    await page.getByRole("heading", { name: "First" }).click();
    await field(page, "Title").fill(" ");
    await page.keyboard.press("Enter");
    await sees(page, "Not saved");
    await field(page, "Title").fill("Mine");
    await page.keyboard.press("Escape");
    await updateTask(arp.admin, task, { title: "Theirs" });
    await sees(page, "This was changed while you were typing");
    await field(page, "Write a comment").fill("half a thought");
    await page.reload();
    expect(await field(page, "Title").inputValue()).toBe("Mine");
    await arp.admin.get(...remove("Task", task.id));
    await expect
      .poll(() => region(page, "What you had typed").locator("pre").allInnerTexts())
      .toEqual(["Mine", "half a thought"]);
  });

  test("somebody who may only look is offered nothing that changes the task", async () => {
    const task = await createTask(arp.admin, { assigneeId: arp.admin.id, labels: ["x"] });
    await comment(arp.admin, task, "Theirs");
    const page = await visit(await arp.user(), `/tasks/${task.id}`);
    await sees(page, "Theirs");
    const buttons = () => region(page, "Task").getByRole("button").allInnerTexts();
    await expect.poll(buttons).toEqual(["Add", "Attach", "Preview", "Send"]);
  });

  test("a comment mentions by name, links a task, reaches another browser, and is edited and deleted", async () => {
    const [tom, ada] = [await arp.user(), await arp.user({ name: "Ada King", email: "ada_k+x@example.com" })];
    const [task, other] = [await createTask(tom), await createTask(tom, { title: "The other one" })];
    const [page, adas] = [await visit(tom, `/tasks/${task.id}`), await visit(ada, `/tasks/${task.id}`)];
    await field(page, "Write a comment").pressSequentially("Ask @kin");
    await page.getByRole("option", { name: "Ada King" }).waitFor();
    await page.keyboard.press("Enter");
    await page.keyboard.type(`about #${other.id}, not \`#1\` or bob@example.com <img src=x onerror=alert(1)>`);
    await button(page, "Preview").click();
    await sees(page, "@Ada King");
    await page.keyboard.press("Control+Enter");

    const shown = region(adas, "Comments").locator("li .markdown");
    const rest = `about #${other.id}, not #1 or bob@example.com <img src=x onerror=alert(1)>`;
    await expect.poll(() => shown.allInnerTexts()).toEqual([`Ask @Ada King ${rest}`]);
    expect(await shown.getByRole("link").allInnerTexts()).toEqual([`#${other.id}`, "bob@example.com"]);
    // She has the task open, so what she is told of it is read.
    await expect.poll(() => ada.get("{ inbox { kind } }")).toEqual([]);
    expect((await thread(task))[0]).toMatch(/^Ask @ada_k\+x@example\.com about/);

    await button(page, "Edit comment").click();
    await field(page, "Edit the comment").fill(`See #${other.id}`);
    await button(page, "Save").click();
    await sees(adas, "edited");
    await link(shown, `#${other.id}`).click();
    await adas.getByRole("heading", { name: "The other one" }).waitFor();
    await sendDialog(page, "Delete comment", {}, "Delete comment");
    await sees(page, "Comment deleted");
    expect(await thread(task)).toEqual([]);
  });

  test("# offers tasks in full view, and a number is never turned into another", async () => {
    const tom = await arp.user();
    const [task, other] = [await createTask(tom), await createTask(tom, { title: "Invoice 987654 of Zanzibar" })];
    await createTask(tom, { title: "Zanzibar again" });
    const page = await visit(tom, `/tasks/${task.id}`, { viewport: { width: 1280, height: 600 } });
    await field(page, "Write a comment").pressSequentially("See #zanz");
    const offered = page.getByRole("listbox", { name: "Tasks to link" });
    await expect.poll(() => offered.getByRole("option").count()).toBe(2);
    const { y, height } = await offered.boundingBox();
    expect(y + height).toBeLessThanOrEqual(600);
    for (const key of ["ArrowDown", "Enter", ..."#987654", "Enter"]) await page.keyboard.press(key);
    expect(await field(page, "Write a comment").inputValue()).toBe(`See #${other.id} #987654\n`);
  });

  test("a guest makes a subtask by choosing where it goes, opens it from the toast, and is told why it is fixed", async () => {
    const guest = await arp.user();
    const service = await arp.admin.get(...create("Service", { name: "HR", visibility: "PRIVATE" }));
    const task = await createTask(arp.admin, { serviceId: service.id, assigneeId: guest.id });
    const page = await visit(guest, `/tasks/${task.id}`);
    await region(page, "Subtasks").getByRole("button").click();
    await field(page.getByRole("dialog"), "Title").fill("Ask around");
    await page.getByRole("dialog").getByLabel("Service").selectOption({ label: "None: everyone sees it" });
    await button(page, "Create task").click();
    await link(page.locator(".toast"), "Open").click();
    await page.getByRole("heading", { name: "Ask around" }).waitFor();
    await sees(page, "ask an admin for a role that may update tasks");
    expect(await read(task, "subtasks { title serviceId }")).toEqual({
      subtasks: [{ title: "Ask around", serviceId: null }],
    });
  });

  test("a comment whose answer was lost is not doubled by sending it again after a reload", async () => {
    const task = await createTask(arp.admin);
    const page = await visit(arp.admin, `/tasks/${task.id}`);
    await page.route("**/*", async (route) => {
      if (!route.request().postData()?.includes("createComment")) return route.continue();
      await route.fetch();
      await route.abort();
    });
    await field(page, "Write a comment").fill("Only once");
    await button(page, "Send").click();
    await sees(page, "Your comment is kept here");
    await page.unrouteAll({ behavior: "wait" });
    await page.reload();
    await button(page, "Send").click();
    await expect.poll(() => field(page, "Write a comment").inputValue()).toBe("");
    expect(await thread(task)).toEqual(["Only once"]);
  });

  test("a link leads to one comment, however far back, and says so where it is gone", async () => {
    const task = await createTask(arp.admin);
    const first = await comment(arp.admin, task, "The first");
    await Promise.all(times(55, () => comment(arp.admin, task, "More")));
    const page = await visit(arp.admin, `/tasks/${task.id}#comment-${first.id}`);
    await expect.poll(() => page.locator(":focus").innerText()).toContain("The first");
    const { y } = await page.getByText("The first").boundingBox();
    expect(y > 0 && y < 900).toBe(true);
    await arp.admin.get(...remove("Comment", first.id));
    await sees(page, "It may have been deleted");
  });
});
