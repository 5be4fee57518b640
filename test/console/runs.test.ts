import { describe, expect, test } from "vitest";
import { update } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { times } from "../support/work.ts";
import { CANCEL, FAIL, startFlow, task, trigger } from "../support/workflows.ts";
import { button, field, link, pathOf, region, sees, sendDialog, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("runs", () => {
  const arp = useServer();
  const visit = useConsole();

  test("filters and the chosen node are in the URL, through a reload and the back button", async () => {
    const [going, ended] = [
      await startFlow(arp.admin, { a: task() }),
      await startFlow(arp.admin, { "b & c/d": task() }),
    ];
    await ended.ask(CANCEL);
    const page = await visit(arp.admin, "/runs");
    await link(page, `#${going.id}`).waitFor();
    await field(page, "Status").selectOption("cancelled");
    await link(page, `#${going.id}`).waitFor({ state: "detached" });
    await link(page, `#${ended.id}`).click();
    await step(page, "b & c/d Skipped").click();
    await page.reload();
    await region(page, "Node").getByRole("heading", { name: "b & c/d" }).waitFor();
    await page.goBack();
    await region(page, "History").waitFor();
    await page.goBack();
    expect([pathOf(page), await field(page, "Status").inputValue()]).toEqual(["/runs?status=cancelled", "cancelled"]);
  });

  test("a run is retried, paused, resumed, signalled and cancelled, and its history tells so", async () => {
    const flow = await startFlow(arp.admin, {
      work: task([], { maxRetries: 0 }),
      wait: trigger(["work"], { signal: "paid" }),
      last: task(["wait"]),
    });
    await flow.onTask("work", FAIL, { reason: "out of paper" });
    const page = await visit(arp.admin, `/runs/${flow.id}`);
    await step(page, "work Failed").click();
    await sees(region(page, "Error"), "out of paper");
    await button(page, "Retry").click();
    await expect.poll(() => region(page, "Attempts").getByRole("listitem").count()).toBe(2);

    await button(page, "Pause").click();
    await button(page, "Resume").click();
    await button(page, "Pause").waitFor();
    await flow.complete("work", { pages: 12 });
    await sees(region(page, "Output"), "12");
    await sees(region(page, "Waiting on"), "paid");
    await sendDialog(page, "Signal", { Payload: '{"by": "card"}' }, "Send signal");
    await step(page, "last Running").click();
    await sees(region(page, "Input"), "card");
    await sendDialog(page, "Cancel run", {}, "Cancel run");
    await sees(page, "Run cancelled");

    await button(page, "Close the node").click();
    const aboutTheRun = () =>
      region(page, "History")
        .getByText(/^Run \w+$/)
        .allInnerTexts();
    await expect
      .poll(aboutTheRun)
      .toEqual(["Run cancelled", "Run resumed", "Run paused", "Run resumed", "Run failed", "Run started"]);
  });

  test("the graph and the list say who has a task now", async () => {
    const kim = await arp.user({ name: "Kim" });
    const flow = await startFlow(arp.admin, { sign: task([], { title: "Sign it", assignee: "role:user" }) });
    const page = await visit(arp.admin, "/runs");
    await sees(page, "Role user: Sign it");
    await arp.admin.get(...update("Task", (await flow.task("sign")).id, { assigneeId: kim.id }));
    await sees(page, "Kim: Sign it");
    await link(page, `#${flow.id}`).click();
    await sees(step(page, "Sign it Running"), "Kim");
  });

  test.each([200, 800])("a chain of %i nodes opens where it stands, and its end can be asked for", async (length) => {
    const nodes = Object.fromEntries(times(length, (n) => [`s${n}`, task(n > 0 ? [`s${n - 1}`] : [])]));
    const flow = await startFlow(arp.admin, nodes);
    const page = await visit(arp.admin, `/runs/${flow.id}`);
    const isInView = async (name) => {
      const { y } = await step(page, name).boundingBox();
      return y > 0 && y < 900;
    };
    await expect.poll(() => isInView("s0 Running")).toBe(true);
    await page.evaluate((key) => history.pushState(null, "", `?node=${key}`), `s${length - 1}`);
    await expect.poll(() => isInView(`s${length - 1} Pending`)).toBe(true);
  });
});
