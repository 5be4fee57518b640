import { beforeAll, describe, expect, test } from "vitest";
import { create, remove } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { createTask, sendMessage, updateTask } from "../support/work.ts";
import { FAIL, startFlow, task } from "../support/workflows.ts";
import { addSample } from "./sample.ts";
import { accessFaults, button, field, goTo, link, pathOf, sees, settled, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("getting around", () => {
  const arp = useServer();
  const visit = useConsole();
  const sample = {};
  beforeAll(async () => void Object.assign(sample, await addSample(arp.admin)));

  const comment = (actor, { id }, content) => actor.get(...create("Comment", { taskId: id, content }));
  const hasTitle = (page, title) => expect.poll(() => page.title()).toBe(title);
  const isAt = (page, path) => expect.poll(() => pathOf(page)).toEqual(path);
  const kindsOf = async (actor) => (await actor.get("{ inbox { kind } }")).map(({ kind }) => kind);

  describe("the inbox", () => {
    const rowsOf = async (page) =>
      (await page.locator(".inbox > li").allInnerTexts()).map((text) =>
        text
          .replaceAll("just now", "")
          .trim()
          .replace(/ #\d+/, "")
          .replace(/\s*\n\s*/g, " | "),
      );

    test("says each thing in plain words, also of what is gone, and marks it read for the server", async () => {
      const { tom, maya } = sample;
      const user = await arp.user({ roles: ["manager"], email: "ada@example.com" });
      await user.get("mutation { clearInbox }");
      const handed = await createTask(maya, { title: "Call Acme" });
      await updateTask(maya, handed, { assigneeId: user.id });
      await comment(tom, handed, "Can **you** do it, @ada@example.com?");
      await maya.get(...remove("Task", (await createTask(maya, { title: "A mistake", assigneeId: user.id })).id));
      await tom.get(
        `mutation { completeTask(id: ${(await createTask(user, { title: "Book a room", assigneeId: tom.id })).id}) { id } }`,
      );
      await sendMessage(tom, [user], "Lunch?");
      const flow = await startFlow(
        user,
        JSON.stringify({ title: "Payroll", nodes: { pay: task([], { maxRetries: 0, assignee: tom.id }) } }),
      );
      await flow.onTask("pay", FAIL, {}, tom);

      const page = await visit(user, "/inbox");
      await expect
        .poll(() => rowsOf(page))
        .toEqual([
          "Payroll | The run failed",
          "Message from Tom Okafor | Lunch?",
          "Book a room | Done | Tom Okafor completed it",
          "A mistake | Deleted | Maya Chen deleted it | Maya Chen assigned it to you",
          "Call Acme | Tom Okafor mentioned you: Can you do it, @ada@example.com? | Maya Chen assigned it to you",
        ]);
      await hasTitle(page, "(7) Inbox · ARP");
      expect(await link(page, "A mistake").count()).toBe(0);

      for (const key of "jjjje") await page.keyboard.press(key);
      await hasTitle(page, "(5) Inbox · ARP");
      await page.keyboard.press("Enter");
      await expect.poll(() => kindsOf(user)).toEqual(["taskClosed", "messageAdded", "runFailed"]);
      await goTo(page, `/messages/${tom.id}`);
      await expect.poll(() => kindsOf(user)).toEqual(["taskClosed", "runFailed"]);
      await goTo(page, `/runs/${flow.id}`);
      await expect.poll(() => kindsOf(user)).toEqual(["taskClosed"]);
    });

    test("tells of several edits in one line, and of a mention only where there is one", async () => {
      const user = await arp.user({ email: "eve@example.com" });
      const given = await createTask(sample.maya, { title: "Call Initech", assigneeId: user.id });
      for (const priority of ["high", "low", "medium"]) await updateTask(sample.maya, given, { priority });
      await comment(sample.tom, given, "Ask @eve@example.com.au");
      const page = await visit(user, "/inbox");
      await expect
        .poll(async () => (await rowsOf(page))[0])
        .toBe(
          "Call Initech | Tom Okafor commented: Ask @eve@example.com.au | Maya Chen changed it | Maya Chen assigned it to you",
        );
    });

    test("counts in every tab, toasts only what is new, and clears a long backlog at once", async () => {
      const user = await arp.user();
      await sendMessage(sample.tom, [user], "From long ago");
      await arp.sql(
        `INSERT INTO inbox_items ("userId", kind, "eventId", position, "createdAt")
         SELECT "userId", kind, "eventId", position, "createdAt" FROM inbox_items, generate_series(1, 5000) WHERE "userId" = $1`,
        [user.id],
      );
      const page = await visit(user, "/services");
      const other = await page.context().newPage();
      await other.goto("/inbox");
      await hasTitle(page, "(99+) Services · ARP");
      const toast = page.getByRole("complementary", { name: "New in your inbox" });
      expect(await toast.count()).toBe(0);
      await button(other, "Mark all read").click();
      await hasTitle(page, "Services · ARP");
      expect(await kindsOf(user)).toEqual([]);

      await page.context().setOffline(true);
      const { id } = await createTask(sample.maya, { title: "Water the plants", assigneeId: user.id });
      await page.context().setOffline(false);
      await sees(toast, "Maya Chen assigned it to you");
      await hasTitle(other, "(1) Inbox · ARP");
      expect(await link(page.getByRole("navigation", { name: "Main" }), "Inbox").innerText()).toMatch(
        /^Inbox\s+1\s+unread$/,
      );
      await toast.click();
      await isAt(page, `/tasks/${id}`);
      await hasTitle(other, "Inbox · ARP");
    });
  });

  test("Ctrl+K finds each kind of thing, and runs commands", async () => {
    const { maya, tom, clerk, paths } = sample;
    const taskId = paths.task.split("/").at(-1);
    const remark = await comment(tom, { id: taskId }, "Ask about the indemnity.");
    await indexed(arp);
    const page = await visit(maya, "/account");
    await settled(page);
    // All in one go, before the palette has loaded or any answer has come.
    await page.keyboard.press("Meta+k");
    await page.keyboard.type(`#${taskId}\n`);
    await isAt(page, paths.task);
    const wanted = [
      ["northw", "Review the Northwind", paths.task],
      ["indemnity", "Comment", `${paths.task}#comment-${remark.id}`],
      ["tuesdays", "Payment runs", paths.note],
      ["drills", "Acme A-1042.pdf", paths.document],
      ["invoice a-1042", "Invoice A-1042 #", paths.run],
      ["approval invoice", "Workflow", paths.editor],
      ["finance", "Service", paths.service],
      ["okafor", "Person", `/messages/${tom.id}`],
      ["clerk", "Agent$", `/agents/${clerk.id}`],
      ["shop", "Connector", expect.stringMatching(/^\/admin\/connectors#/)],
      ["ready for you", "Message", expect.stringContaining(`/messages/${tom.id}#`)],
      ["roles", "Admin", paths.roles],
      ["insi", "Go to Insights", paths.insights],
    ];
    for (const [text, option, path] of wanted) {
      await page.keyboard.press("Control+k");
      await page.keyboard.type(text);
      await page
        .getByRole("option", { name: new RegExp(option) })
        .first()
        .click();
      await isAt(page, path);
    }
    const described = await createTask(sample.maya, { title: "Ship it", content: "By way of Ouagadougou" });
    await page.keyboard.press("Control+k");
    await page.keyboard.type("ouagad");
    await page.getByRole("option", { name: "Ship it" }).click();
    await isAt(page, `/tasks/${described.id}`);

    await page.keyboard.press("Control+k");
    await page.getByRole("listbox").waitFor();
    expect(await accessFaults(page)).toEqual([]);
    await page.keyboard.type("#987654");
    await sees(page, "Nothing found");
  });

  test("c, /, j, k, ? and Ctrl+Enter act, but not while somebody types", async () => {
    const page = await visit(sample.maya, "/documents");
    await settled(page);
    await page.keyboard.type("/cjk?/");
    expect([await field(page, "Search documents").inputValue(), await page.getByRole("dialog").count()]).toEqual([
      "cjk?/",
      0,
    ]);
    await isAt(page, "/documents?q=cjk%3F%2F");
    await page.getByRole("heading", { level: 1 }).click();

    await page.keyboard.type("gw");
    await link(page, /^Incident triage$/).waitFor();
    await page.keyboard.type("jjk");
    expect(await page.locator(":focus").innerText()).toBe(await page.locator("tbody a").first().innerText());
    await page.keyboard.type("gm");
    const [first, second] = await sample.maya.get("{ myTasks(first: 2) { id } }");
    await page.locator(".split-list a").first().waitFor();
    for (const [key, { id }] of [
      ["j", first],
      ["j", second],
      ["k", first],
    ]) {
      await page.keyboard.press(key);
      await page.locator(`.split-list [aria-current][href="/tasks/${id}"]`).waitFor();
    }

    await page.keyboard.press("?");
    await sees(page.getByRole("dialog", { name: "Keyboard shortcuts" }), "Next row");
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
    await page.keyboard.press("c");
    await field(page.getByRole("dialog"), "Title").fill("Made by keys");
    await page.keyboard.press("Control+Enter");
    await link(page, "Made by keys").first().waitFor();
  });

  test("Insights plots runs, waits and tokens, and gives the same figures in words", async () => {
    const page = await visit(sample.maya, "/insights", { timezoneId: "Asia/Tokyo" });
    await sees(page, "Days in Asia/Tokyo");
    const invoices = page.getByRole("article", { name: "Invoice approval" });
    await invoices.getByRole("img", { name: "Runs: 1, Failed: 0" }).locator("canvas").waitFor();
    await invoices.getByRole("rowheader", { name: "Approve 1 waiting" }).waitFor();
    const clerk = page.getByRole("article", { name: "Clerk" });
    await clerk.getByText("Show as a table").click();
    await clerk.getByRole("cell", { name: "1,840" }).waitFor();
    await invoices.getByRole("row", { name: "Read" }).getByRole("link").click();
    await isAt(page, `${sample.paths.run}?node=read`);
  });
});
