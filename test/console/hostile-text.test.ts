import { describe, expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, sendMessage } from "../support/work.ts";
import { addTemplate, FAIL, Flow, START, task } from "../support/workflows.ts";
import { addAgentRun } from "./sample.ts";
import { button, goTo, region, sees, useConsole } from "./visit.ts";

const SHORT = '<img src=x onerror=alert(1)>"></script><script>alert(2)</script>';

describe.skipIf(noBrowser)("hostile text", () => {
  const arp = useServer();
  const visit = useConsole();

  const long = () =>
    [
      SHORT,
      "[a](javascript:alert(3)) [b](JaVa&#x53;cript:alert(4)) [c](data:text/html,x) <javascript:alert(5)> [d](/admin)",
      `![pixel](${arp.url}/pixel.png) ![ref][r] [safe](https://example.com/) **bold**`,
      `[r]: ${arp.url}/pixel.png`,
      "<iframe srcdoc=x></iframe><style>*{display:none}</style><form><input></form>",
    ].join("\n\n");

  const planted = (page) =>
    page.evaluate(() => {
      const links = [...document.querySelectorAll(".markdown a")].filter(({ href }) => href !== "https://example.com/");
      const tags = document.querySelectorAll(
        "main :is(img, script, iframe, style, [onerror]), .markdown :is(form, input)",
      );
      return [...links, ...tags].map((element) => element.outerHTML);
    });

  test("in every field of every page, it stays text", async () => {
    const { admin } = arp;
    const text = long();
    const role = await admin.get(...create("Role", { name: SHORT, description: text }));
    const agent = await arp.agent({ name: SHORT, description: text });
    const service = await admin.get(...create("Service", { name: SHORT, description: text, participants: [agent.id] }));
    await admin.get(...create("Organization", { name: SHORT, members: [agent.id] }));
    await agent.get(...create("Note", { title: SHORT, content: text, serviceId: service.id }));
    await admin.get(...create("Connector", { name: "shop", kind: "MODEL", url: arp.url, model: SHORT }));
    await sendMessage(agent, [admin], text);
    await admin.get("mutation($input: NewApiKey!) { createApiKey(input: $input) { secret } }", {
      input: { name: SHORT },
    });
    await admin.get("mutation($input: SubscriptionInput!) { system { createSubscription(input: $input) { id } } }", {
      input: { name: SHORT, tables: [{ table: "notes", operations: ["DELETE"] }] },
    });
    const runId = await addAgentRun(
      agent,
      [
        { type: "model", model: SHORT, input: text, text },
        { type: "tool", name: SHORT, input: text, result: text },
        [text],
        { type: "note", text: { text } },
      ],
      text,
    );
    const output = { properties: { [SHORT]: { enum: [SHORT], description: text }, constructor: { type: "string" } } };
    const nodes = {
      [SHORT]: task(),
      constructor: task([SHORT], { title: SHORT, content: text, output, assignee: admin.id }),
      failing: task([SHORT], { maxRetries: 0 }),
    };
    const template = await addTemplate(admin, nodes, { name: SHORT, description: text });
    const flow = new Flow(admin, (await admin.get(START, { id: template.id, input: { context: text } })).id);
    await flow.complete(SHORT, { [SHORT]: [text] });
    await flow.onTask("failing", FAIL, { reason: text });
    const labels = [SHORT.slice(0, 28)];
    const offered = await createTask(admin, { title: SHORT, labels, candidateRoleId: role.id, serviceId: service.id });
    await comment(agent, offered, text);

    const page = await visit(admin, `/tasks/${(await flow.task("constructor")).id}`);
    await sees(region(page, "Task"), "[image: pixel]");
    expect(await page.locator(".markdown").first().getByRole("link").allInnerTexts()).toEqual(["safe"]);
    expect(await page.locator(".markdown strong").first().innerText()).toBe("bold");
    expect(await planted(page)).toEqual([]);

    await goTo(page, `/tasks/${offered.id}`);
    await sees(region(page, "Comments"), "[image: pixel]");
    expect(await planted(page)).toEqual([]);

    for (const path of [
      "/tasks",
      "/tasks?view=board",
      "/runs",
      `/runs/${flow.id}`,
      `/runs/${flow.id}?node=failing`,
      "/workflows",
      `/workflows/${template.id}`,
      "/agents",
      `/agents/${agent.id}`,
      `/agents/${agent.id}/runs/${runId}`,
      "/services",
      `/services/${service.id}`,
      `/messages/${agent.id}`,
      ...["users", "roles", "organizations", "keys", "connectors", "webhooks", "audit"].map((tab) => `/admin/${tab}`),
    ]) {
      await goTo(page, path);
      await page.getByText("<img src=x").locator("visible=true").first().waitFor();
      expect(await planted(page), path).toEqual([]);
    }
  });

  test.each([
    ["quotes nested 2,900 deep", `${">".repeat(2900)} end`],
    ["a megabyte of brackets", `${"[".repeat(1_000_000)} end`],
  ])("%s leaves the task usable", async (_, content) => {
    const { id } = await createTask(arp.admin, { content, assigneeId: arp.admin.id });
    const page = await visit(arp.admin, `/tasks/${id}`);
    await button(page, "Complete").click();
    await sees(page, "Task completed");
  });
});
