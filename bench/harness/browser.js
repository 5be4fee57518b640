import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { median } from "./rounds.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];

/** A browser that closes with the scenario, or null where the machine has none. */
export async function launchBrowser(lab) {
  const onPath = NAMES.flatMap((name) => process.env.PATH.split(delimiter).map((directory) => join(directory, name)));
  const executablePath = process.env.CHROME_PATH ?? onPath.find(existsSync);
  if (!executablePath) return null;
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-background-networking"] });
  lab.defer(() => browser.close());
  return browser;
}

/** A blank page in a profile of its own, which the console will find signed in. */
export function signedInPage(browser, { url, token }) {
  const { origin } = new URL(url);
  return browser.newPage({
    baseURL: origin,
    viewport: { width: 1440, height: 900 },
    storageState: { cookies: [], origins: [{ origin, localStorage: [{ name: "arp.token", value: token }] }] },
  });
}

const LOADS = 3;

/** The milliseconds from asking for a page until it has an element, as the median of a few loads. */
export async function timeToShow(page, path, selector) {
  const times = [];
  while (times.length < LOADS) {
    await page.goto(path, { waitUntil: "commit" });
    const shown = await page.waitForFunction((it) => document.querySelector(it) && performance.now(), selector);
    times.push(await shown.jsonValue());
    await page.goto("about:blank");
  }
  return median(times);
}
