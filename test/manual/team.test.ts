import { describe, expect, test } from "vitest";
import { ADMIN_EMAIL, signIn } from "../support/actor.ts";
import { HAS_TERMINAL } from "../support/cli.ts";
import { sdkClient } from "../support/mcp.ts";
import { mutating, startModel } from "../support/model.ts";
import { follow } from "./follow.ts";
import { textOf } from "./page.ts";

const lastKeyIn = (printed) => printed.match(/^arp_\S+$/gm).at(-1);

describe.skipIf(!HAS_TERMINAL)("a reader who follows", () => {
  test("README.md has a scan approved", async () => {
    const { admin } = await follow(textOf("README.md"));
    expect(await admin.get("{ tasks { output assignee { email } documents { name } } }")).toEqual([
      { output: { outcome: "approve" }, assignee: { email: ADMIN_EMAIL }, documents: [{ name: "invoice.jpg" }] },
    ]);
  });

  test("docs/cli.md has a task done", async () => {
    const { admin } = await follow(textOf("docs/cli.md"));
    expect(await admin.get("{ tasks { isOpen output } }")).toEqual([{ isOpen: false, output: "They will call back" }]);
  });

  test("docs/console.md has a task with a form in My work", async () => {
    const { admin } = await follow(textOf("docs/console.md"));
    expect(await admin.get("{ myTasks { outputSchema } }")).toMatchObject([{ outputSchema: { required: ["chairs"] } }]);
  });

  test("docs/people.md has a teammate who signs in with her new password, and holds her roles", async () => {
    const { url, printed } = await follow(textOf("docs/people.md"), { embedded: true });
    const ann = await signIn(url, "ann@example.com", printed.trim().split(/\s/).at(-1));
    expect(await ann.get("{ me { name roles { name } } }")).toEqual({
      name: "Ann Lee",
      roles: [{ name: "manager" }, { name: "approver" }],
    });
  });

  test("docs/tasks.md has tasks that are nested, labelled, discussed and done", async () => {
    const { admin } = await follow(textOf("docs/tasks.md"));
    expect(await admin.get("{ tasks { parent { id } labels dueDate output comments { content } } }")).toMatchObject([
      {
        labels: ["q3"],
        dueDate: "2030-01-31T16:00:00.000Z",
        comments: [{ content: "@ann@example.com start with #2, by Friday." }],
      },
      { parent: { id: "1" }, labels: ["q3"] },
      { output: { chairs: 12 } },
    ]);
  });

  test("docs/privacy.md has a key that reaches one service, and not the private one", async () => {
    const { admin, printed } = await follow(textOf("docs/privacy.md"));
    const bot = admin.with({ token: lastKeyIn(printed) });
    expect(await bot.data("{ services { name } tasks { title } }")).toEqual({
      services: [{ name: "Orders" }],
      tasks: [],
    });
  });

  test("docs/agents.md has a task done by a model, with the key that they gave", async () => {
    const model = await startModel(({ briefing, turn }) =>
      briefing.includes("newsletter") && turn === 0
        ? mutating('mutation { completeTask(id: "1", output: "The Paper Trail") { id } }')
        : "Nothing is open.",
    );
    const { admin, printed } = await follow(textOf("docs/agents.md"), { settings: { OPENAI_BASE_URL: model.url } });
    expect(await admin.get("{ tasks { output assignee { kind dailyTokenBudget } } }")).toEqual([
      { output: "The Paper Trail", assignee: { kind: "AGENT", dailyTokenBudget: 1_000_000 } },
    ]);
    expect(model.requests.items[0].headers.authorization).toBe("Bearer your-openai-key");
    expect(printed).toMatch(/^Nothing is open\.$/m);
  });

  test("docs/mcp.md has a key with which a host acts as its agent", async () => {
    const { admin, printed } = await follow(textOf("docs/mcp.md"));
    const host = await sdkClient(admin.with({ token: lastKeyIn(printed) }));
    expect(await host.query("{ me { email kind } }")).toEqual({ me: { email: "cursor@example.com", kind: "AGENT" } });
  });
});
