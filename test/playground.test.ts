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
  async function open() {
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    const page = await context.newPage();
    const hosts = new Set<string>();
    const faults: string[] = [];
    const note = (url: string) => /^(http|ws)/.test(url) && hosts.add(new URL(url).host);
    context.on("request", (request) => note(request.url()));
    context.on("response", (response) => response.status() >= 400 && faults.push(response.url()));
    page.on("websocket", (socket) => note(socket.url()));
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(`${arp.url}/playground`);
    await expect.poll(() => textOf(page, "Operation Editor")).toContain("mutation Login");
    return { page, hosts, faults };
  }

  test("its first tab signs in, and its second reads with a token", async () => {
    const { page, faults } = await open();
    await page.getByRole("region", { name: "Operation Editor" }).getByText('""').click();
    await page.keyboard.press("End");
    for (const _ of '") {') await page.keyboard.press("ArrowLeft");
    await page.keyboard.insertText(PASSWORD);
    await run(page);
    await expect.poll(() => textOf(page, "Result Window")).toContain('"token": "ey');

    await openTab(page, "Tasks");
    await setToken(page, arp.admin.token);
    await run(page);
    await expect.poll(() => textOf(page, "Result Window")).toContain('"tasks": [');
    expect(faults).toEqual([]);
  });

  test("a subscription shows a new task, and nothing is asked of another host", async () => {
    const { page, hosts, faults } = await open();
    await openTab(page, "TaskCreated");
    await setToken(page, arp.admin.token);
    await run(page);

    // The protocol does not confirm a subscription, so tasks are made until one is seen.
    const create = 'mutation($id: ID) { createTask(input: { title: "Water the plants", assigneeId: $id }) { id } }';
    const afterNewTask = () => arp.admin.get(create, { id: arp.admin.id }).then(() => textOf(page, "Result Window"));
    await expect.poll(afterNewTask, { interval: 200 }).toContain('"title": "Water the plants"');
    expect([...hosts]).toEqual([new URL(arp.url).host]);
    expect(faults).toEqual([]);
  });

  test("a subscription without a valid token says so", async () => {
    const { page } = await open();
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

async function setToken(page: Page, token: string): Promise<void> {
  await page.getByRole("region", { name: "Variables and Headers" }).getByText("<token>").click();
  await page.keyboard.press("End");
  for (const _ of '" }') await page.keyboard.press("ArrowLeft");
  for (const _ of "<token>") await page.keyboard.press("Backspace");
  await page.keyboard.insertText(token);
}
