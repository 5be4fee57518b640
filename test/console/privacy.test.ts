import { describe, expect, test } from "vitest";
import { create, update } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { addTemplate, Flow, START, task, UPDATE_TEMPLATE } from "../support/workflows.ts";
import { accessFaults, button, field, goTo, link, region, sees, sendDialog, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("private work", () => {
  const arp = useServer();
  const visit = useConsole();

  const row = (page, name) => page.getByRole("row", { name });
  const addService = (input) => arp.admin.get(...create("Service", input));
  const closeDialog = (page) => button(page.getByRole("dialog"), "Close").click();

  async function takeKey(page) {
    const token = await region(page, "API key").locator("pre").innerText();
    await button(page, "Done").click();
    return arp.admin.with({ token });
  }

  test("an admin closes a service to an organisation, and gives it a workflow and an agent with a bound key", async () => {
    await arp.user({ name: "Ann", email: "ann@example.com" });
    await addTemplate(arp.admin, { a: task() }, { name: "Onboarding" });
    const page = await visit(arp.admin, "/admin/organizations");
    await sendDialog(page, "New organisation", { Name: "Acme", "Ann (ann@example.com)": true }, "Create organisation");
    await sees(row(page, "Acme"), "Ann");

    await link(page, "Services").click();
    const closed = { Name: "Deals", "Its organisation’s members, and its participants": true };
    await sendDialog(page, "New service", closed, "Create service");
    await sees(page, "Organisation is required");
    expect(await accessFaults(page)).toEqual([]);
    await field(page, "Organisation").selectOption({ label: "Acme" });
    await button(page, "Create service").click();
    await sees(page.locator(".page-title"), "Organisation only");

    await goTo(page, "/workflows/new?example=onboarding");
    await field(page, "Service").selectOption({ label: "Deals · 🔒 Organisation only" });
    await button(page, "Save").click();
    await button(page, "Start").click();
    await sees(page, "It runs in the service Deals");
    expect(await page.getByRole("dialog").getByRole("combobox").count()).toBe(0);
    await closeDialog(page);
    await goTo(page, "/workflows");
    await button(row(page, "Organisation only"), "Start Onboarding in Deals").waitFor();
    await button(page, "Start Onboarding").waitFor();

    await link(page, "Agents").click();
    await button(page, "Add agent").click();
    await field(page, "Name").fill("Scout");
    await field(page, "Email").fill("scout@example.com");
    await field(page, "Its key is good for").selectOption({ label: "The service Deals · 🔒 Organisation only" });
    await expect.poll(() => field(page, "Make the agent a participant of Deals").isChecked()).toBe(true);
    await button(page, "Create agent").click();
    const first = await takeKey(page);
    await link(page, "Scout").click();
    await sees(row(page, "The service Deals"), "Organisation only");
    await sendDialog(
      page,
      "Rotate Made in the console",
      { "The old key stops": { label: "In an hour" } },
      "Rotate key",
    );
    const second = await takeKey(page);
    for (const key of [first, second])
      expect(await key.get("{ workflowTemplates { service { name } } }")).toEqual([{ service: { name: "Deals" } }]);

    await goTo(page, "/admin/organizations");
    await sendDialog(page, "Delete Acme", {}, "Delete organisation");
    await sees(page, "No organisations");
    await link(page, "Audit log").click();
    await field(page, "Table").selectOption({ label: "Organisations" });
    await sees(page, "Organisation 1 deleted");
  });

  test("a manager is offered only what they may do, and an edit keeps what they do not see", async () => {
    const manager = await arp.user({ name: "Max", email: "max@example.com", permissions: ["service:update"] });
    const hidden = await arp.admin.get(...create("Organization", { name: "Board" }));
    const open = await addService({ name: "Canteen" });
    const closed = await addService({
      name: "Audit",
      visibility: "ORGANIZATION",
      organizationId: hidden.id,
      participants: [manager.id],
    });
    const page = await visit(manager, `/services/${open.id}`);
    await button(page, "Edit").click();
    await sees(page, "Only its creator or an admin can close it");
    expect(await page.getByRole("radio").count()).toBe(1);
    await closeDialog(page);

    await goTo(page, `/services/${closed.id}`);
    await button(page, "Edit").click();
    await field(page, "Name").fill("Review");
    await field(page, "Max (max@example.com)").uncheck();
    await sees(page, "You will not see this service yourself");
    await button(page, "Save").click();
    await sees(page, "Not found");
    expect(
      await arp.admin.get("query($id: ID!) { service(id: $id) { name visibility organization { name } } }", closed),
    ).toEqual({
      name: "Review",
      visibility: "ORGANIZATION",
      organization: { name: "Board" },
    });
  });

  test("open pages follow as a user joins and leaves, and work for one who sees only a part", async () => {
    const user = await arp.user({ roles: ["user"] });
    const guild = await arp.admin.get(...create("Organization", { name: "Guild", members: [user.id] }));
    const hr = await addService({ name: "HR", visibility: "PRIVATE" });
    const offer = await createTask(arp.admin, { title: "Pay rise", serviceId: hr.id, candidateRoleId: "3" });
    const page = await visit(user, "/account");
    await sees(region(page, "Your organisations"), "Guild");
    await goTo(page, `/tasks/${offer.id}`);
    await sees(page, "Not found");
    await arp.admin.get(...update("Service", hr.id, { participants: [user.id] }));
    await sees(link(region(page, "Tasks"), "Pay rise"), "Private");
    await sees(region(page, "Task"), "Private");
    await arp.admin.get(...update("Service", hr.id, { participants: [] }));

    const template = await addTemplate(arp.admin, { a: task([], { title: "Sign here", assignee: user.id }) });
    const shared = await addService({ name: "Shared", visibility: "ORGANIZATION", organizationId: guild.id });
    const stays = new Flow(
      arp.admin,
      (await arp.admin.get(START, { ...template, input: { serviceId: shared.id } })).id,
    );
    await arp.admin.get(UPDATE_TEMPLATE, { id: template.id, input: { serviceId: hr.id } });
    const inside = new Flow(arp.admin, (await arp.admin.get(START, { id: template.id })).id);
    const path = `/tasks/${(await inside.task("a")).id}`;
    await goTo(page, path);
    await button(page, "Complete").click();
    await page.waitForURL(`/tasks/${(await stays.task("a")).id}`);
    await goTo(page, path);
    await sees(region(page, "Task"), "Done");
    expect(await region(page, "Task").getByRole("term").allInnerTexts()).toEqual(["Status", "Priority", "Assignee"]);

    await goTo(page, `/runs/${stays.id}`);
    await page.getByRole("heading", { name: `Hidden workflow #${stays.id}` }).waitFor();
    await sees(page, "a service which you do not see");

    // No event tells of leaving, so the console has to find it out by itself.
    await arp.admin.get(...update("Organization", guild.id, { members: [] }));
    await sees(page, "Not found");
  });
});
