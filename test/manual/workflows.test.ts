import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HAS_TERMINAL } from "../support/cli.ts";
import { startApi } from "../support/http-api.ts";
import { startModel } from "../support/model.ts";
import { startToolServer } from "../support/tool-server.ts";
import { follow } from "./follow.ts";
import { textOf } from "./page.ts";

const openTasks = async (admin) =>
  (await admin.get("{ tasks(filter: { open: true }) { title } }")).map(({ title }) => title);

describe.skipIf(!HAS_TERMINAL)("a reader who follows", () => {
  test("docs/concepts.md has one of each in the same service", async () => {
    const places = { "https://crm.example.com": (await startApi()).url };
    const { admin } = await follow(textOf("docs/concepts.md"), { places });
    const inOffice = [{ service: { name: "Office" } }];
    expect(
      await admin.data("{ connectors { service { name } } workflowInstances { service { name } } agents { backlog } }"),
    ).toEqual({ connectors: inOffice, workflowInstances: inOffice, agents: [{ backlog: 1 }] });
  });

  test("docs/workflows.md has a long article edited, and a rejection explained and filed", async () => {
    const { admin } = await follow(textOf("docs/workflows.md"));
    expect(await openTasks(admin)).toEqual(["edit", "explain", "File as reject"]);
  });

  test("docs/mending.md takes a failed run to its approval, with the corrected amount", async () => {
    const { admin } = await follow(textOf("docs/mending.md"));
    expect(await admin.get("{ tasks(filter: { open: true }) { title input } }")).toEqual([
      { title: "approve", input: { enter: { amount: 520 }, large: true } },
    ]);
    expect(await admin.get("{ workflowInstances { status templateVersion context } }")).toEqual([
      { status: "running", templateVersion: 2, context: '{"trip": "Lyon"}' },
    ]);
  });

  test("docs/steps.md has an order fetched with the connector's secret, and a task for each line", async () => {
    const page = textOf("docs/steps.md");
    const shop = await startApi(() => JSON.parse(/If the API answers `(.+)`/.exec(page)[1]));
    const { admin } = await follow(page, {
      places: { "https://shop.example.com": shop.url },
      answers: { "Authorization:": "Bearer abc123" },
    });
    expect(shop.requests.items).toMatchObject([
      { path: "/api/orders/4711", headers: { authorization: "Bearer abc123" } },
    ]);
    expect(await openTasks(admin)).toEqual(["Is tea in stock?", "Is milk in stock?"]);
  });

  test("docs/hooks.md has runs started by a script and by GitHub", async () => {
    const { admin, url } = await follow(textOf("docs/hooks.md"), { answers: { "Signing-secret:": "hush hush" } });
    const body = '{"summary": "a push"}';
    const signature = `sha256=${createHmac("sha256", "hush hush").update(body).digest("hex")}`;
    const headers = { "x-hub-signature-256": signature, "x-github-delivery": "1" };
    expect((await fetch(`${url}/hooks/1`, { method: "POST", headers, body })).status).toBe(202);
    expect(await openTasks(admin)).toEqual(["Triage: disk full", "Triage: a push"]);
  });

  test("docs/connectors.md reaches an API with its secret, an MCP server and a model", async () => {
    const [shop, depot] = [await startApi(), await startToolServer({ find: () => "shelf 4" })];
    const model = await startModel(() => "OK", { models: ["qwen3"] });
    const { cwd } = await follow(textOf("docs/connectors.md"), {
      places: {
        "https://shop.example.com": shop.url,
        "http://localhost:3001/mcp": depot.url,
        "http://localhost:11434/v1": model.url,
      },
      answers: { "Authorization:": "Bearer abc123" },
    });
    expect(shop.requests.items).toMatchObject([{ path: "/api", headers: { authorization: "Bearer abc123" } }]);
    expect([...model.checks, ...model.requests.items]).toMatchObject([{ body: { model: "qwen3" } }]);
    expect(readFileSync(join(cwd, ".env"), "utf8")).toMatch(/^ARP_SECRET_KEY=\S{44}\n$/);
  });

  test("docs/documents.md has two scans waiting for approval, one of them from a script", async () => {
    const { admin, cwd } = await follow(textOf("docs/documents.md"));
    expect(await openTasks(admin)).toEqual(["Approve invoice.jpg", "Approve copy.jpg"]);
    expect(readFileSync(join(cwd, "copy.jpg")).equals(readFileSync(join(cwd, "examples/invoice.jpg")))).toBe(true);
  });
});
