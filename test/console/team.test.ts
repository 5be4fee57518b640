import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { create, PASSWORD, signIn } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { sendMessage } from "../support/work.ts";
import { addAgentRun } from "./sample.ts";
import { button, field, link, region, sees, sendDialog, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("the team's pages", () => {
  const arp = useServer({ ARP_MAX_HOPS: "1", ARP_WEBHOOK_ALLOW_PRIVATE: "true" });
  const visit = useConsole();

  const row = (page, name) => page.getByRole("row", { name });

  test("a conversation is live both ways", async () => {
    const [ann, bob] = [await arp.user({ name: "Ann" }), await arp.user({ name: "Bob" })];
    const page = await visit(ann, "/messages");
    await sees(page, "No messages yet");
    await sendMessage(bob, [ann], "Lunch?");
    await link(page, "Bob").click();
    await field(page, "Message").fill("At noon");
    await page.keyboard.press("Enter");
    await expect.poll(() => field(page, "Message").inputValue()).toBe("");
    await sendMessage(bob, [ann], "Good");
    await expect
      .poll(() => page.getByRole("log").locator(".markdown").allInnerTexts())
      .toEqual(["Lunch?", "At noon", "Good"]);
  });

  test("a service is made, with a task and a note", async () => {
    const page = await visit(arp.admin, "/services");
    await sendDialog(page, "New service", { Name: "Legal" }, "Create service");
    await sendDialog(page, "New task", { Title: "Read the lease" }, "Create task");
    await sendDialog(page, "New note", { Title: "Landlord", Content: "Call *first*" }, "Create note");
    await sees(region(page, "Notes"), "Call first");
    expect(await arp.admin.get("{ services { name tasks { title } notes { title } } }")).toEqual([
      { name: "Legal", tasks: [{ title: "Read the lease" }], notes: [{ title: "Landlord" }] },
    ]);
  });

  test("an agent shows its tokens against its budget, and its run step by step", async () => {
    const agent = await arp.agent({ name: "Clerk", dailyTokenBudget: 5000 });
    await addAgentRun(agent, [{ type: "model", model: "small", text: "On it", tokens: 1200 }, { own: "shape" }]);
    const page = await visit(arp.admin, "/agents");
    await sees(row(page, "Clerk"), "1,200 of 5,000");
    await link(page, "Clerk").click();
    await sendDialog(page, "Set budget", { "Daily token budget": "1000" }, "Save");
    await sees(page, "1,200 of 1,000 · used up");
    await link(page, "Run 1").click();
    await sees(region(page, "Steps"), "On it");
    await sees(region(page, "Steps"), '"own": "shape"');
  });

  test("an agent that is added before the roles have loaded gets the usual one", async () => {
    const page = await visit(arp.admin, "/services");
    let letRolesLoad = () => {};
    const held = new Promise((resolve) => {
      letRolesLoad = resolve;
    });
    await page.route("**/query", async (route) => {
      if (/\broles\(/.test(route.request().postData())) await held;
      await route.continue();
    });
    await link(page, "Agents").click();
    await button(page, "Add agent").click();
    letRolesLoad();
    await field(page, "Name").fill("Early");
    await field(page, "Email").fill("early@example.com");
    await button(page, "Create agent").click();
    const agent = arp.admin.with({ token: await region(page, "API key").locator("pre").innerText() });
    expect(await agent.get("{ me { roles { name } } }")).toEqual({ roles: [{ name: "user" }] });
  });

  test("a held event is released to its agent", async () => {
    const [ping, pong] = [await arp.agent(), await arp.agent()];
    const page = await visit(arp.admin, "/agents");
    await sendMessage(ping, [pong], "first");
    const [{ event }] = await pong.get("{ inbox { event { id } } }");
    await pong.get(...create("Message", { content: "second", receivers: [ping.id] }), { "arp-cause": event.id });
    await region(page, "Held events").getByRole("button", { name: "Release" }).click();
    await sees(page, "Event released");
    expect(await ping.get("{ inbox { kind } }")).toEqual([{ kind: "messageAdded" }]);
  });

  test("an admin makes a role, a user and a key, keeps a refused form, and finds it all in the audit log", async () => {
    const page = await visit(arp.admin, "/admin/roles");
    await sendDialog(
      page,
      "New role",
      { Name: "auditor", "Read workflow templates, instances and nodes (workflow:view)": true },
      "Create role",
    );
    await link(page, "Users").click();
    await sendDialog(
      page,
      "New user",
      { Email: arp.admin.email, Name: "Ida", Password: PASSWORD, auditor: true },
      "Create user",
    );
    await sees(page.getByRole("dialog").getByRole("alert"), "email is already in use");
    await field(page, "Email").fill("ida@example.com");
    await button(page, "Create user").click();
    await sees(row(page, "Ida"), "auditor");
    const ida = await signIn(arp.url, "ida@example.com");
    expect(await ida.get("{ myPermissions }")).toContain("workflow:view");

    await link(page, "Keys").click();
    await field(page, "Keys of").selectOption(ida.id);
    await sendDialog(page, "New key", { Name: "reports" }, "Create key");
    const keyed = ida.with({ token: await region(page, "API key").locator("pre").innerText() });
    expect(await keyed.get("{ me { name } }")).toEqual({ name: "Ida" });
    await button(page, "Done").click();
    await sendDialog(page, "Revoke reports", {}, "Revoke key");
    await sees(page, "No keys");
    expect((await keyed.refusal("{ me { id } }")).code).toBe("UNAUTHENTICATED");

    await link(page, "Audit log").click();
    await field(page, "Table").selectOption("roles");
    await page
      .getByText(/Role \d+ created/)
      .first()
      .click();
    await sees(page, '"name": "auditor"');
  });

  test("a webhook is made, and its delivery is shown and sent again", async () => {
    let received = 0;
    const receiver = createServer((_, res) => res.end(String(++received))).listen(0, "127.0.0.1");
    onTestFinished(() => receiver.close().closeAllConnections());
    await once(receiver, "listening");
    const page = await visit(arp.admin, "/admin/webhooks");
    await sendDialog(
      page,
      "New webhook",
      { Name: "Ledger", URL: `http://127.0.0.1:${receiver.address().port}/` },
      "Create webhook",
    );
    await sees(region(page, "Signing secret"), "whsec_");
    await button(page, "Done").click();
    await arp.admin.get(...create("Task", { title: "x" }));
    await link(page, "Ledger").click();
    await row(page, "Delivered").getByRole("button", { name: "Resend" }).click();
    await expect.poll(() => received).toBe(2);
    await button(page, "Pause Ledger").click();
    await sees(row(page, "Ledger"), "Paused");
  });

  test("changing my password keeps me signed in", async () => {
    const user = await arp.user();
    const page = await visit(user, "/account");
    await sendDialog(
      page,
      "Change password",
      { "Current password": PASSWORD, "New password": "a newer password" },
      "Change password",
    );
    await sees(page, "Password changed");
    await page.reload();
    await region(page, "Your API keys").waitFor();
    expect((await signIn(arp.url, user.email, "a newer password")).id).toBe(user.id);
  });
});
