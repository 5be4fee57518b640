import { describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { startDefinition } from "../support/steps.ts";
import { task } from "../support/workflows.ts";
import { accessFaults, button, field, link, region, sees, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("decisions", () => {
  const arp = useServer();
  const visit = useConsole();

  test("an overdue decision is found by its run's title, warns against failing, and is made with a button", async () => {
    const output = { required: ["note"], properties: { note: { type: "string", maxLength: 50 } } };
    const fields = {
      assignee: arp.admin.email,
      outcomes: ["approve", "reject"],
      dueAt: "2020-01-01",
      retryDelay: "10m",
    };
    const nodes = { review: task([], { ...fields, output }) };
    const flow = await startDefinition(arp.admin, { title: "Trip to {{ context.to }}", nodes }, { to: "Oslo" });
    const page = await visit(arp.admin, "/runs");
    await link(page, "Trip to Oslo").click();
    await page.getByRole("heading", { name: `Trip to Oslo #${flow.id}` }).waitFor();
    await sees(region(page, "Waiting on"), "It is overdue");
    await sees(region(page, "History"), "is overdue");
    await link(region(page, "Waiting on"), /task \d+/i).click();

    await button(page, "Fail").click();
    await sees(page.getByRole("dialog"), "It will be tried again in 10 minutes");
    await button(page, "Cancel").click();
    await button(page, "Reject").click();
    await sees(page, "Note is required");
    expect(await accessFaults(page)).toEqual([]);
    await field(page, "Note").fill("Too dear");
    await page.keyboard.press("Enter");
    await button(page, "Reject").click();
    await expect.poll(() => flow.status()).toBe("completed");
    expect(JSON.parse((await flow.node("review")).outputData)).toEqual({ note: "Too dear", outcome: "reject" });
  });
});
