import { describe, expect, onTestFinished, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { startTestServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { button, field, link, pathOf, sees, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("the connection", () => {
  const visit = useConsole();

  async function start(env) {
    const arp = await startTestServer(env);
    onTestFinished(() => arp.stop());
    return arp;
  }

  test("through a restart the page says that it is cut off, keeps what was typed, and catches up", async () => {
    const first = await start();
    const { admin, databaseUrl: DATABASE_URL } = first;
    const { id } = await createTask(admin, { title: "Before", assigneeId: admin.id });
    const page = await visit(admin, `/tasks/${id}`);
    await field(page, "Result").fill("typed before");
    const other = await visit(admin);
    await link(other, "Before").waitFor();

    await first.stop();
    await sees(page, "Connection lost");
    await button(page, "Complete").click();
    await sees(page, "The server cannot be reached");
    await link(other, "Services").click();
    await sees(other, "This page could not be shown");
    const elsewhere = await start({ DATABASE_URL });
    await createTask(elsewhere.admin, { title: "Meanwhile", assigneeId: admin.id });

    await start({ DATABASE_URL, PORT: new URL(first.url).port });
    await page.getByText("Connection lost").waitFor({ state: "detached" });
    await link(page, "Meanwhile").waitFor();
    await sees(other, "No services yet");
    await button(page, "Complete").click();
    await sees(page, "Task completed");
    await createTask(admin, { title: "Afterwards", assigneeId: admin.id });
    await link(page, "Afterwards").waitFor();
    expect(await admin.get("query($id: ID!) { task(id: $id) { output } }", { id })).toEqual({ output: "typed before" });
  });

  test("a session that ends elsewhere leads to the sign-in, at the same URL, and signing out ends the token", async () => {
    const arp = await start();
    const [ended, leaving] = [await arp.user(), await arp.user()];
    const page = await visit(ended, "/services");
    await sees(page, "No services yet");
    await ended.get("mutation { logout }");
    await button(page, "Sign in").waitFor();
    expect(pathOf(page)).toBe("/services");

    await button(await visit(leaving), "Sign out").click();
    await expect
      .poll(async () => (await leaving.send("{ me { id } }")).errors?.[0].extensions.code)
      .toBe("UNAUTHENTICATED");
  });
});
