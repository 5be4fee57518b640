import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { PASSWORD } from "./support/actor.ts";
import { launchBrowser, noBrowser } from "./support/browser.ts";
import { useServer } from "./support/server.ts";

describe.skipIf(noBrowser)("the playground", () => {
  const arp = useServer();
  let browser: Browser;

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  /** `hosts` gathers every host that the page or its workers ask for anything; `faults`, what went wrong in it. */
  async function open(token = arp.admin.token, kept = []) {
    const localStorage = token ? [{ name: "arp.token", value: token }, ...kept] : kept;
    const context = await browser.newContext({
      storageState: { cookies: [], origins: [{ origin: arp.url, localStorage }] },
    });
    onTestFinished(() => context.close());
    context.setDefaultTimeout(120_000);
    const page = await context.newPage();
    const hosts = new Set<string>();
    const faults: string[] = [];
    const note = (url: string) => /^(http|ws)/.test(url) && hosts.add(new URL(url).host);
    context.on("request", (request) => note(request.url()));
    context.on("response", (response) => response.status() >= 400 && faults.push(response.url()));
    page.on("websocket", (socket) => note(socket.url()));
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(`${arp.url}/playground`);
    await expect.poll(() => textOf(page, "Operation Editor")).toContain("query Tasks");
    return { page, hosts, faults };
  }

  const stored = (page: Page) => page.evaluate(() => JSON.stringify([{ ...localStorage }, { ...sessionStorage }]));

  test("it leads to the console's sign-in and back, and then reads as that user", async () => {
    const { page, faults } = await open(null);
    await page.getByRole("link", { name: "Sign in" }).click();
    await page.getByLabel("Email").fill("admin@example.com");
    await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
    await page.keyboard.press("Enter");
    await page.getByText("Signed in as admin@example.com").waitFor();
    await expect.poll(() => textOf(page, "Operation Editor")).toContain("query Tasks");
    await run(page);
    await expect.poll(() => textOf(page, "Result Window")).toContain('"tasks": [');
    await page.getByRole("link", { name: "Back to the console" }).click();
    await page.getByRole("heading", { name: "My work" }).waitFor();
    expect(faults).toEqual([]);
  });

  test("it stores nothing that is typed, removes what earlier versions stored, and forgets all at sign-out", async () => {
    const user = await arp.user();
    const old = ["query", "queries", "tabState", "headers", "collections"].map((key) => ({
      name: `graphiql:${key}`,
      value: "hunter2",
    }));
    const { page } = await open(user.token, old);
    await page.getByRole("region", { name: "Operation Editor" }).getByText("afresh").click();
    await page.keyboard.press("End");
    await page.keyboard.insertText(" hunter3");
    await run(page);
    await expect.poll(() => textOf(page, "Result Window")).toContain(`"id": "${user.id}"`);
    await openTab(page, "TaskCreated");
    await openTab(page, "Tasks");
    expect(await textOf(page, "Operation Editor")).toContain("hunter3");
    expect(await stored(page)).not.toMatch(/hunter|Tasks/);

    const console = await page.context().newPage();
    await console.goto(arp.url);
    await Promise.all([page.waitForEvent("load"), console.getByRole("button", { name: "Sign out" }).click()]);
    await page.getByText("You are not signed in").waitFor();
    await expect.poll(() => textOf(page, "Operation Editor")).toContain("query Tasks");
    expect(await page.locator("body").innerText()).not.toContain("hunter3");
    expect(await stored(page)).not.toContain(user.token);
  });

  test("a subscription shows a new task, and nothing is asked of another host", async () => {
    const { page, hosts, faults } = await open();
    await openTab(page, "TaskCreated");
    await run(page);

    // The protocol does not confirm a subscription, so tasks are made until one is seen.
    const create = 'mutation($id: ID) { createTask(input: { title: "Water the plants", assigneeId: $id }) { id } }';
    const afterNewTask = () => arp.admin.get(create, { id: arp.admin.id }).then(() => textOf(page, "Result Window"));
    await expect.poll(afterNewTask, { interval: 200 }).toContain('"title": "Water the plants"');
    expect([...hosts]).toEqual([new URL(arp.url).host]);
    expect(faults).toEqual([]);
  });

  test("a subscription without a valid token says so", async () => {
    const { page } = await open(null);
    await openTab(page, "TaskCreated");
    await run(page);
    await expect.poll(() => textOf(page, "Result Window")).toContain("unauthorized: authentication required");
  });
});

const run = (page: Page) => page.getByRole("button", { name: "Run operation" }).click();

/** The editor draws spaces as no-break spaces, and wraps long lines. */
async function textOf(page: Page, region: string): Promise<string> {
  return (await page.getByRole("region", { name: region }).innerText()).replace(/\s+/g, " ");
}

async function openTab(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).click();
  await expect.poll(() => textOf(page, "Operation Editor")).toContain(`${name} {`);
}
