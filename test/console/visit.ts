import axe from "axe-core";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchBrowser } from "../support/browser.ts";

/**
 * One browser for a file. `visit(actor, path)` opens the console in a profile of its own, signed in as the actor. The
 * test fails if the page throws, breaks its Content-Security-Policy, opens an alert or asks another host for anything.
 */
export function useConsole({ mayLeaveTo = undefined } = {}) {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  return async function visit({ url, token }, path = "/", options = {}) {
    const localStorage = token ? [{ name: "arp.token", value: token }] : [];
    const context = await browser.newContext({
      baseURL: url,
      locale: "en-US",
      viewport: { width: 1440, height: 900 },
      storageState: { cookies: [], origins: [{ origin: url, localStorage }] },
      ...options,
    });
    // As long as a poll waits: a timeout here only ends a test that hangs.
    context.setDefaultTimeout(120_000);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
    page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    context.on(
      "request",
      (request) =>
        [url, mayLeaveTo ?? url].some((start) => request.url().startsWith(start)) || faults.push(request.url()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(path);
    return page;
  };
}

export const button = (scope, name) => scope.getByRole("button", { name, exact: true });
export const link = (scope, name) => scope.getByRole("link", { name });
export const field = (scope, name) => scope.getByLabel(name, { exact: true });
export const region = (scope, name) => scope.getByRole("region", { name, exact: true });
/** A node of the graph, by how its name begins: its title or key, and then its status or problem. */
export const step = (page, start) => region(page, "Graph").getByRole("button", { name: new RegExp(`^${start}( |$)`) });
export const sees = (scope, text) => scope.getByText(text).first().waitFor();
export const pathOf = (page) => page.url().replace(/^http:\/\/[^/]+/, "");

/** Opens a dialog by its button, enters the values by their labels, and sends it. */
export async function sendDialog(page, opener, values, submit) {
  await button(page, opener).click();
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(values)) {
    if (value === true) await field(dialog, label).check();
    else if (typeof value === "object") await field(dialog, label).selectOption(value);
    else await field(dialog, label).fill(value);
  }
  await button(dialog, submit).click();
}

/** Opens a picker by how its name begins, types the text, and takes the option that has it. */
export async function pick(scope, name, text) {
  await scope.getByRole("button", { name: new RegExp(`^${name}(:|$)`) }).click();
  await scope.locator(".picker").getByRole("combobox").fill(text);
  await scope.locator(".picker").getByRole("option", { name: text }).first().click();
}

/** Goes to a view as a link would, without loading the console again, and waits until it has its data. */
export async function goTo(page, path) {
  await page.evaluate(async (to) => {
    history.pushState(null, "", to);
    await new Promise(requestAnimationFrame);
  }, path);
  await settled(page);
}

export function settled(page) {
  return page.waitForFunction(
    () => document.querySelector("h1")?.checkVisibility() && !document.querySelector("[aria-label=Loading]"),
  );
}

/** What axe finds serious or critical. */
export async function accessFaults(page, options = {}) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(
    (given) => window.axe.run({ resultTypes: ["violations"], ...given }),
    options,
  );
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html.slice(0, 150)).join(" | ")}`);
}
