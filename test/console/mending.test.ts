import { describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { hangingUp } from "../support/http-api.ts";
import { migrateTo, saveVersion } from "../support/mending.ts";
import { useServer } from "../support/server.ts";
import { connectApi, ends, http, startDefinition } from "../support/steps.ts";
import { times } from "../support/work.ts";
import { addTemplate, condition, FAIL, Flow, START, startFlow, task } from "../support/workflows.ts";
import { accessFaults, button, field, link, region, sees, sendDialog, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("mending runs", () => {
  const arp = useServer({ WORKFLOW_MAX_RETRIES: "0" });
  const visit = useConsole();
  const remedy = (page) => region(page, "How to go on");

  test("a starter hears of a typo, is led to the editor, and moves the run to the mended version", async () => {
    const nodes = (name) => ({
      enter: task(),
      large: condition(["enter"], { expression: `nodes.enter.output.${name} > 100` }),
    });
    const flow = await startFlow(arp.admin, nodes("amout"));
    await flow.complete("enter", { amount: 120 });
    const page = await visit(arp.admin, "/");
    await link(region(page, "Failed runs"), `#${flow.id}`).click();
    await link(remedy(page), "Edit the workflow").waitFor();
    expect(await accessFaults(page)).toEqual([]);
    await saveVersion(flow, { ...nodes("amount"), approve: task(["large"]) });
    await button(remedy(page), "Move to version 2").click();
    await field(page, "Reason").fill("a typo");
    await button(page, "Move run").click();
    await step(page, "approve Running").waitFor();
    await sees(region(page, "History"), "Run moved from version 1 to 2");
    await sees(region(page, "History"), "a typo");

    await migrateTo(flow, { ...nodes("amount"), pay: task(["large"]) });
    await step(page, "pay Running").waitFor();
  });

  test("a context is corrected in its form, and a step is completed by hand and done again", async () => {
    const input = { type: "object", properties: { sum: { type: "number" } } };
    const nodes = {
      approve: task([], { title: "Approve {{ context.sum }}", outcomes: ["yes", "no"] }),
      pay: task(["approve"], { when: "yes" }),
    };
    const flow = await startDefinition(arp.admin, { input, nodes }, {});
    const page = await visit(arp.admin, `/runs/${flow.id}`);
    await button(remedy(page), "Change context").click();
    await field(page, "Sum").fill("5");
    await button(page, "Save context").click();
    await step(page, "Approve 5 Running").click();
    await sendDialog(page, "Complete by hand", { Outcome: { label: "yes" }, Reason: "by phone" }, "Complete step");
    await step(page, "pay Running").waitFor();
    await sendDialog(page, "Redo from here", { Reason: "misheard" }, "Redo");
    await step(page, "pay Pending").waitFor();
    expect(await flow.attempts()).toEqual(["Approve 5", "pay", "Approve 5"]);
  });

  test("a call that may have arrived is left by a retry of many, and repeated only after a question", async () => {
    const api = await connectApi(arp.admin, ({ count }) => (count === 1 ? hangingUp : {}));
    const flow = await ends(await startFlow(arp.admin, { pay: http(api, { method: "POST" }) }), "failed");
    const page = await visit(arp.admin, "/runs");
    await field(page, `Choose run ${flow.id}`).check();
    await sendDialog(page, "Retry", {}, "Retry runs");
    await sees(page.getByRole("alert"), "“pay” stays failed");
    expect(await accessFaults(page)).toEqual([]);
    await link(page, `Run #${flow.id}`).click();
    await sendDialog(page, "It did not arrive", {}, "Call again");
    await expect.poll(() => flow.status()).toBe("completed");
  });

  test("the runs in view are retried, moved and cancelled together, by those who may", async () => {
    const { id } = await addTemplate(arp.admin, { a: task() });
    const starter = await arp.user({ roles: ["user"] });
    const flows = await Promise.all(times(2, async () => new Flow(arp.admin, (await starter.get(START, { id })).id)));
    await flows[0].onTask("a", FAIL);
    const own = await visit(starter);
    await button(own, "Dismiss failed runs").click();
    await region(own, "Failed runs").waitFor({ state: "detached" });
    await own.goto(`/runs/${flows[0].id}`);
    await sees(remedy(own), "someone who may step into runs");
    expect(await remedy(own).getByRole("button").count()).toBe(0);

    await saveVersion(flows[0], { a: task(), b: task() });
    const page = await visit(arp.admin, `/runs?template=${id}`);
    for (const [opener, submit, said] of [
      ["Retry", "Retry runs", "1 of 1 run retried"],
      ["Move to the latest version", "Move runs", "2 of 2 runs moved"],
      ["Cancel runs", "Cancel runs", "2 of 2 runs cancelled"],
    ]) {
      await field(page, "Choose the 2 unfinished runs shown").check();
      await sendDialog(page, opener, {}, submit);
      await sees(page, said);
    }
    expect(await Promise.all(flows.map((flow) => flow.attempts()))).toEqual([
      ["a", "a", "b"],
      ["a", "b"],
    ]);
  });
});
