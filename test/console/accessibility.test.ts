import { beforeAll, describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { addSample } from "./sample.ts";
import { accessFaults, button, goTo, sees, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("accessibility", () => {
  const arp = useServer();
  const visit = useConsole();

  /** All rules in the light theme, and in the dark one those that a colour can break. */
  async function faultsInBothThemes(page) {
    await page.emulateMedia({ colorScheme: "light" });
    const light = await accessFaults(page);
    await page.emulateMedia({ colorScheme: "dark" });
    return [...light, ...(await accessFaults(page, { runOnly: ["color-contrast", "link-in-text-block"] }))];
  }

  test("axe finds nothing serious in the sign-in and the welcome", async () => {
    const [outside, inside] = [await visit(arp.anonymous), await visit(arp.admin)];
    await button(outside, "Sign in").click();
    await sees(outside, "Email is required");
    await sees(inside, "Welcome to ARP");
    expect([await faultsInBothThemes(outside), await faultsInBothThemes(inside)]).toEqual([[], []]);
  });

  describe("with work under way", () => {
    const sample = {};
    beforeAll(async () => {
      Object.assign(sample, await addSample(arp.admin));
    });

    test("axe finds nothing serious on any page", async () => {
      const page = await visit(sample.maya);
      const faults = [];
      for (const path of Object.values(sample.paths)) {
        await goTo(page, path);
        faults.push(...(await faultsInBothThemes(page)).map((fault) => `${path} ${fault}`));
      }
      expect(faults).toEqual([]);
    });

    test("nor in a form with errors, a node's panel or a dialog, which gives the focus back", async () => {
      const page = await visit(sample.maya, sample.paths.task);
      await button(page, "Complete").click();
      await sees(page, "Approved is required");
      expect(await faultsInBothThemes(page)).toEqual([]);
      await goTo(page, sample.paths.editor);
      await button(page, "Show JSON").click();
      await page.getByRole("textbox", { name: "Definition" }).waitFor();
      await step(page, "Approve").press("Enter");
      await button(page, "Remove node").waitFor();
      expect(await faultsInBothThemes(page)).toEqual([]);
      await button(page, "Start").press("Enter");
      expect(await faultsInBothThemes(page)).toEqual([]);
      await page.keyboard.press("Escape");
      await expect.poll(() => page.locator(":focus").innerText()).toBe("Start");
    });

    test("a chosen theme outlasts a reload", async () => {
      const page = await visit(sample.maya);
      await button(page, "Switch theme").click();
      await page.reload();
      await button(page, "Switch theme").waitFor();
      expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe("rgb(21, 22, 25)");
    });
  });
});
