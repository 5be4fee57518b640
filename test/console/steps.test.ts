import { describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { addConnector, answering, startApi } from "../support/http-api.ts";
import { calling, startModel, toolCall } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { times } from "../support/work.ts";
import { addTemplate, COMPLETE, startFlow, task } from "../support/workflows.ts";
import { accessFaults, button, field, link, pathOf, region, sees, step, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("a run of steps that act", () => {
  const arp = useServer();
  const visit = useConsole();
  const entry = (section, text) => section.getByRole("listitem").filter({ hasText: text }).first();

  test("shows its items and calls as they happen, finds the one that failed, and redoes it", async () => {
    const slow = {};
    let isBroken = true;
    const api = await startApi(({ path }) => {
      if (path === "/0") return (response) => Object.assign(slow, { response });
      return path === "/55" && isBroken ? answering(404, { error: "<b>no such article</b>" }) : { article: path };
    });
    const { name } = await addConnector(arp.admin, { url: api.url });
    const nodes = { stock: { type: "http", connector: name, forEach: "context.lines", path: "/{{ item }}" } };
    const flow = await startFlow(arp.admin, nodes, { lines: times(60, (n) => n) });
    const page = await visit(arp.admin, `/runs/${flow.id}?node=stock`);
    const [items, calls] = [region(page, "Items"), region(page, "Calls")];

    await sees(step(page, "stock"), "58 of 60, 1 failed");
    await entry(items, "Item 0").getByRole("button").click();
    await sees(entry(items, "Item 0"), "Running");
    answering(200, { article: "the late one" })(slow.response);
    await sees(entry(items, "Item 0"), "the late one");

    await field(items, "Status").selectOption("failed");
    await sees(entry(items, "Item 55"), "<b>no such article</b>");
    expect(await items.getByRole("listitem").count()).toBe(1);
    isBroken = false;
    await button(page, "Retry").click();
    await sees(step(page, "stock"), "60 of 60");
    await sees(calls.getByRole("listitem").first(), "Item 55");
    await calls.getByRole("button").first().click();
    await sees(calls, '"article": "/55"');
    expect(await accessFaults(page)).toEqual([]);
  });

  test("shows a supervisor's turns and tokens, its child and parent, its state and its output", async () => {
    const model = await startModel(({ turn }) =>
      turn === 0 ? calling(toolCall("ask", { instruction: "May we?" })) : "They said yes",
    );
    const { name } = await addConnector(arp.admin, { kind: "MODEL", url: model.url, model: "small" });
    const members = { ask: { type: "task", description: "A person", title: "Decide" } };
    await addTemplate(arp.admin, { pack: task() }, { name: "Packing" });
    const definition = {
      state: { notes: "append" },
      output: { said: "{{ nodes.lead.output }}" },
      nodes: {
        lead: {
          type: "supervisor",
          connector: name,
          prompt: "Find out",
          members,
          set: { notes: "Noted: {{ output }}" },
        },
        ship: { type: "workflow", template: "Packing", dependsOn: ["lead"] },
      },
    };
    const flow = await startFlow(arp.admin, JSON.stringify(definition));
    const completeNewest = async () =>
      arp.admin.get(COMPLETE, (await arp.admin.get("{ tasks(first: 1, order: NEWEST_FIRST) { id } }"))[0]);
    const page = await visit(arp.admin, `/runs/${flow.id}?node=lead`);

    await link(entry(region(page, "Rounds"), "Round 1: ask"), "Decide").waitFor();
    const turn = entry(region(page, "Calls"), "Asked small");
    await turn.getByRole("button").click();
    for (const text of ["100 tokens", "Find out", "Calls ask", "May we?"]) await sees(turn, text);
    await completeNewest();
    await sees(region(page, "Written to the state"), "Noted: They said yes");

    await step(page, "ship").click();
    await link(region(page, "Node"), "Packing #").click();
    await step(page, "pack Running").waitFor();
    await completeNewest();
    await link(region(page, "About the run"), `#${flow.id}`).click();
    expect(pathOf(page)).toBe(`/runs/${flow.id}?node=ship`);
    await button(page, "Close the node").click();
    await sees(region(page, "Output"), "They said yes");
    await sees(region(page, "State"), "Noted: They said yes");
    await sees(region(page, "About the run"), /^200$/);
  });
});
