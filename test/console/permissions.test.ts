import { describe, expect, test } from "vitest";
import { create, update } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { createTask, sendMessage } from "../support/work.ts";
import { startFlow, task } from "../support/workflows.ts";
import { button, goTo, link, region, sees, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("with few permissions", () => {
  const arp = useServer();
  const visit = useConsole();

  const sections = (page) => page.getByRole("navigation", { name: "Main" }).getByRole("link").allInnerTexts();
  const actions = (page) => page.locator(".page-header").getByRole("button").allInnerTexts();
  const lockDown = () => arp.admin.get(...update("Role", "4", { permissions: [] }));

  test("a user with no role has no workflows, and gains them with the role, to look at and start", async () => {
    const user = await arp.user();
    const flow = await startFlow(arp.admin, { a: task() });
    const page = await visit(user, `/runs/${flow.id}`);
    await sees(page, "You do not have access");
    const usual = ["Inbox", "My work", "All tasks", "Messages", "Documents"];
    expect(await sections(page)).toEqual([...usual, "Services"]);

    await arp.admin.get(...update("User", user.id, { roles: ["3"] }));
    await step(page, "a Running").waitFor();
    expect(await sections(page)).toEqual([...usual, "Runs", "Workflows", "Insights", "Services"]);
    expect(await actions(page)).toEqual([]);
    await link(page, "Version 1").click();
    await step(page, "a").waitFor();
    expect([await actions(page), await button(page, "Add task").count()]).toEqual([["Start"], 0]);
  });

  test("with nothing at all, the console says so", async () => {
    await lockDown();
    const page = await visit(await arp.user());
    await sees(page, "You cannot see tasks yet");
    expect([await sections(page), await actions(page)]).toEqual([["Inbox", "My work"], []]);
  });

  test("each page works with its own permission alone, and asks for nothing that is refused", async () => {
    await lockDown();
    const user = await arp.user({ permissions: ["task:read"] });
    const service = await arp.admin.get(...create("Service", { name: "Finance" }));
    const flow = await startFlow(arp.admin, { a: task([], { assignee: user.id }), b: task(["a"]) });
    await createTask(arp.admin, { serviceId: service.id });
    await sendMessage(arp.admin, [user], "Hello there");

    const page = await visit(user, `/tasks/${(await flow.task("a")).id}`);
    const refusals = [];
    page.on("response", async (response) => {
      const text = await response.text().catch(() => "");
      if (response.url().endsWith("/query") && text.includes("FORBIDDEN")) refusals.push(text);
    });
    await button(page, "Complete").click();
    await sees(region(page, "Task"), "Done");
    expect(refusals).toEqual([]);

    const { permissions } = await arp.admin.data("{ permissions { id code } }");
    const grantOnly = async (code, section) => {
      await goTo(page, "/account");
      const role = await arp.admin.get(
        ...create("Role", { name: code, permissions: [permissions.find((each) => each.code === code).id] }),
      );
      await arp.admin.get(...update("User", user.id, { roles: [role.id] }));
      await page.reload();
      await link(page, section).click();
    };
    await grantOnly("message:read", "Messages");
    await link(page, "User 1").click();
    await sees(page.getByRole("log"), "Hello there");
    await grantOnly("service:read", "Services");
    await link(page, "Finance").click();
    await page.getByRole("heading", { name: "Finance" }).waitFor();
    await grantOnly("workflow:view", "Runs");
    await link(page, `#${flow.id}`).click();
    await sees(region(page, "History"), "Run started");
    await step(page, "a Completed").click();
    await region(page, "Output").waitFor();
    expect(refusals).toEqual([]);
  });
});
