import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addUser } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { addSample } from "./sample.ts";
import { button, field, goTo, useConsole } from "./visit.ts";

/** Runs in the page: what sticks out sideways, and text that is broken into lines of a few letters. */
function layoutFaults() {
  const faults = new Set();
  const nameOf = (element) =>
    `<${element.localName} class="${element.getAttribute("class")}"> ${element.textContent.slice(0, 40)}`;
  // A graph and a board are meant to be moved sideways.
  const isFixed = (element) =>
    element.checkVisibility() && !element.closest(".react-flow, .board, .visually-hidden, .skip, .table thead");
  for (const element of [...document.querySelectorAll("body *")].filter(isFixed)) {
    const scrolls =
      /auto|scroll/.test(getComputedStyle(element).overflowX) && element.scrollWidth > element.clientWidth + 1;
    if (scrolls) faults.add(`scrolls sideways: ${nameOf(element)}`);
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.add("the page scrolls sideways");

  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { currentNode: text } = texts;
    if (!isFixed(text.parentElement)) continue;
    const range = document.createRange();
    // A word of up to twelve letters always has room on one line.
    for (const { index, 0: word } of text.data.matchAll(/(?<!\S)[\p{L}\d]{2,12}(?![\p{L}\d])/gu)) {
      range.setStart(text, index);
      range.setEnd(text, index + word.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1)
        faults.add(`crushed: ${nameOf(text.parentElement)}`);
    }
  }
  return [...faults];
}

describe.skipIf(noBrowser)("on a small screen", () => {
  const arp = useServer();
  const visit = useConsole();

  test("no page scrolls sideways or breaks a word apart, at 390 px and on a tablet", async () => {
    const { maya, paths } = await addSample(arp.admin);
    await addUser(arp.admin, {
      name: "Maximiliane Schwarzenberger-Oyelaran",
      email: "maximiliane.schwarzenberger@accounts.example.com",
      roles: ["manager", "user"],
    });
    const visited = [...new Set([...Object.values(paths), "/tasks", "/messages", "/admin"])];
    const source = readFileSync(new URL("../../src/console/shell/routes.tsx", import.meta.url), "utf8");
    const routes = [...source.matchAll(/<Route path="([^"]+)"/g)]
      .map(([, route]) => route)
      .filter((route) => route !== "/login");
    const isVisited = (route) =>
      visited.some((path) => new RegExp(`^${route.replace(/:\w+\??/g, "[^/]+")}(\\?|$)`).test(path));
    expect(routes.filter((route) => !isVisited(route))).toEqual([]);

    const page = await visit(maya, "/", { viewport: { width: 390, height: 844 } });
    const faults = [];
    for (const path of visited) {
      await goTo(page, path);
      for (const width of [820, 390]) {
        await page.setViewportSize({ width, height: 844 });
        faults.push(...(await page.evaluate(layoutFaults)).map((fault) => `${path} at ${width}: ${fault}`));
      }
    }
    expect(faults).toEqual([]);

    await goTo(page, "/tasks?creator=me&priority=medium");
    await field(page, "Select all tasks shown").check();
    await button(page, "Set due date").waitFor();
    expect(await page.evaluate(layoutFaults)).toEqual([]);

    const stranger = await visit({ url: maya.url }, "/", { viewport: { width: 390, height: 844 } });
    for (const path of ["/login", "/login/forgot", "/login/set-password"]) {
      await goTo(stranger, path);
      expect(await stranger.evaluate(layoutFaults), path).toEqual([]);
    }

    // The check itself finds what it is there for.
    await goTo(page, paths.users);
    await page.locator(".table-frame").evaluate((frame) => {
      frame.style.containerType = "normal";
      for (const cell of frame.querySelectorAll("td + td")) cell.style.minWidth = "0";
    });
    expect(String(await page.evaluate(layoutFaults))).toMatch(/scrolls sideways.*crushed/);
  });

  test("a dialog that is longer than the screen shows its button, and why it was refused", async () => {
    const page = await visit(arp.admin, "/tasks", { viewport: { width: 390, height: 600 } });
    await button(page, "New task").click();
    await field(page, "Title").fill("Call Acme");
    await page.route("**/query", (route) => route.abort());
    await page.keyboard.press("Control+Enter");
    for (const shown of [page.getByRole("dialog").getByRole("alert"), button(page, "Create task")])
      expect((await shown.boundingBox()).y).toBeLessThan(560);
  });
});
