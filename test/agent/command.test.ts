import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { withDefaults } from "../../src/agent/options.ts";
import { optionsFromEnvironment } from "../../src/agent/settings.ts";
import { parseEnvFile } from "../../src/cli/environment.ts";
import { create, PASSWORD } from "../support/actor.ts";
import { calling, startModel, toolCall } from "../support/model.ts";
import { scratchDirectory } from "../support/process.ts";
import { useServer } from "../support/server.ts";
import { startFlow, task as taskNode } from "../support/workflows.ts";
import { completing, diligent, newRunner, stage, writing } from "./stage.ts";

const arp = useServer();
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const never = () => {};

/** The built `arp agent`, with only these variables. */
function spawnAgent(model, env, { args = [], cwd = scratchDirectory() } = {}) {
  const child = spawn(process.execPath, [pathOf("../../bin/arp.js"), "agent", ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, ARP_URL: arp.url, OPENAI_BASE_URL: model.url, ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
  const exit = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  const signal = (name) => {
    child.kill(name);
    return exit;
  };
  onTestFinished(() => signal("SIGKILL"));
  return { exit, signal };
}

describe("settings", () => {
  const enough = { ARP_TOKEN: "t", OPENAI_BASE_URL: "http://127.0.0.1:1/v1" };

  test.each([
    [{ ARP_TOKEN: "" }, "set ARP_USERNAME and ARP_PASSWORD, or ARP_TOKEN"],
    [{ ARP_TOKEN: "", ARP_USERNAME: "a" }, "set ARP_PASSWORD"],
    [{ OPENAI_BASE_URL: "" }, "set OPENAI_API_KEY"],
    [{ ARP_URL: "localhost:8080" }, "ARP_URL must be"],
    [{ OPENAI_TEMPERATURE: "warm" }, "OPENAI_TEMPERATURE must be"],
    [{ OPENAI_MAX_TOKENS: "4k" }, "OPENAI_MAX_TOKENS must be"],
    [{ OPENAI_API: "assistants" }, "OPENAI_API must be chat or responses"],
    [{ ARP_MAX_QUEUE_SIZE: "0" }, "ARP_MAX_QUEUE_SIZE must be"],
    [{ ARP_AGENT_MAX_ITERATIONS: "1.5" }, "ARP_AGENT_MAX_ITERATIONS must be"],
  ])("%o is refused by name", (env, message) => {
    expect(() => optionsFromEnvironment({ ...enough, ...env })).toThrow(message);
  });

  test(".env.example lists every one with its default", () => {
    const text = readFileSync(pathOf("../../.env.example"), "utf8");
    const listed = parseEnvFile(Buffer.from(text.replace(/^#( (?=\w+=)|(?=OPENAI_\w+=))/gm, "")));
    const [fromFile, unset] = [{ ...listed, ...enough }, enough].map(optionsFromEnvironment);
    expect(Object.keys(listed)).toHaveLength(Object.keys(unset).length);
    expect(withDefaults(fromFile)).toEqual(withDefaults(unset));
  });

  test.each([
    [{ ARP_TOKEN: "t", OPENAI_MAX_TOKENS: "-1" }, "OPENAI_MAX_TOKENS"],
    [{ ARP_TOKEN: "wrong" }, "refused ARP_TOKEN"],
    [{ ARP_USERNAME: "nobody@example.com", ARP_PASSWORD: "wrong" }, "refused ARP_USERNAME and ARP_PASSWORD"],
  ])("%o stops the command with one line", async (env, message) => {
    const { code, stderr } = await spawnAgent(await startModel(never), env).exit;
    expect([code, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining(message)]]);
  });
});

test("--prompt reads .env under the environment, prints the answer and leaves the inbox alone", async () => {
  const scene = await stage(arp, () => "Forty-two.", { later: true, user: { password: PASSWORD } });
  await scene.assign();
  const cwd = scratchDirectory();
  const lines = [
    `ARP_USERNAME=${scene.user.email}`,
    `ARP_PASSWORD="${PASSWORD}"`,
    "OPENAI_MODEL=a",
    "OPENAI_MAX_TOKENS=99",
  ];
  writeFileSync(join(cwd, ".env"), lines.join("\r\n"));
  const env = { ARP_URL: `${arp.url}/query`, OPENAI_MODEL: "b" };
  const ended = await spawnAgent(scene.model, env, { cwd, args: ["--prompt", "How many?"] }).exit;

  expect(ended).toEqual({ code: 0, stdout: "Forty-two.\n", stderr: "" });
  expect(scene.model.requests.items).toMatchObject([{ last: "How many?", body: { model: "b", max_tokens: 99 } }]);
  expect(await scene.runs()).toMatchObject([{ status: "completed", cause: null }]);
  expect(await scene.user.get("{ inbox { id } }")).toHaveLength(1);
});

test("on SIGTERM it releases the item in hand, which another runner can take at once", async () => {
  const { user, model, assign, runs } = await stage(arp, () => never, { later: true });
  const child = spawnAgent(model, { ARP_TOKEN: user.token });
  const task = await assign();
  await model.requests.next();
  expect((await child.signal("SIGTERM")).code).toBe(0);
  expect(await runs()).toMatchObject([{ status: "failed", error: "paused: the runner was stopped" }]);
  expect(await user.get("mutation { leaseInbox { task { id } } }")).toEqual({ task });
});

test("after SIGKILL the lease runs out, and the next runner's model is shown what was already done", async () => {
  const script = (asked) => {
    if (asked.briefing.includes("cut off")) return asked.turn === 0 ? completing(asked) : "Done.";
    return asked.turn === 0 ? writing(arp.admin, "The invoice is paid.") : never;
  };
  const { user, model, start, assign, reaches, idle, runs, said } = await stage(arp, script, { later: true });
  const child = spawnAgent(model, { ARP_TOKEN: user.token });
  const task = await assign();
  await model.requests.take(2);
  await child.signal("SIGKILL");
  await start();
  arp.skipTime(16_000);

  expect((await model.requests.next()).briefing).toMatch(/Do not repeat.*The invoice is paid\..*->.*"id"/s);
  await reaches(task, "done");
  await idle();
  expect(await said()).toEqual(["The invoice is paid."]);
  await expect.poll(async () => (await runs()).map((run) => run.status)).toEqual(["failed", "completed"]);
});

test("a role's task goes from a killed runner to another agent, whose model is shown the calls already made", async () => {
  await arp.admin.get(...create("Role", { name: "payers" }));
  const options = { later: true, user: { roles: ["payers"] } };
  const first = await stage(arp, ({ turn }) => (turn === 0 ? writing(arp.admin, "It is paid.") : never), options);
  const next = await stage(arp, diligent, options);
  const child = spawnAgent(first.model, { ARP_TOKEN: first.user.token });
  const flow = await startFlow(arp.admin, { pay: taskNode([], { assignee: "role:payers" }) });
  await first.model.requests.take(2);
  await child.signal("SIGKILL");
  await next.start();
  arp.skipTime(16_000);
  // Only time in which a server is up counts, so moving the clock is not enough.
  const stayAway = 'UPDATE agent_presence SET "awaySeconds" = 3600 WHERE "agentId" = $1';
  await expect.poll(() => arp.sql(stayAway, [first.user.id]).then(() => flow.status())).toBe("completed");

  const shown = new RegExp(`Do not repeat.*user ${first.user.id}: mutate .*It is paid\\..* -> succeeded`, "s");
  expect(next.model.requests.items[0].briefing).toMatch(shown);
  expect((await flow.task("pay")).assigneeId).toBe(next.user.id);
});

describe("ARP_AGENT_MCP_CONFIG", () => {
  const fileOf = (text) => {
    const path = join(scratchDirectory(), "mcp.json");
    writeFileSync(path, text);
    return path;
  };

  test("offers those servers' tools, keeps the runner's key from them, and restarts one that dies", async () => {
    const outside = { command: process.execPath, args: [pathOf("tool-server.js")], env: { GREETING: "Hello" } };
    const [user, other] = [await arp.agent(), await arp.agent()];
    const remote = { url: `${arp.url}/mcp`, headers: other.headers };
    const calls = ["say_hello", "crash", "outside_query"].map((name) => toolCall(name, {}));
    calls.push(toolCall("remote_query", { query: "{ me { email } }" }));
    const model = await startModel(({ turn }) => (turn === 0 ? calling(...calls) : "Done."));
    const path = fileOf(`\uFEFF${JSON.stringify({ mcpServers: { outside, remote, off: { disabled: true } } })}`);
    const env = { ARP_TOKEN: user.token, ARP_AGENT_MCP_CONFIG: path };

    expect(await spawnAgent(model, env, { args: ["-p", "Go."] }).exit).toMatchObject({ code: 0, stdout: "Done.\n" });
    expect(model.requests.items[1].body.messages.slice(-4).map(({ content }) => content)).toEqual([
      "Hello, no token",
      expect.stringContaining("The call got no answer"),
      "Hello, no token",
      expect.stringContaining(other.email),
    ]);
  });

  test.each([
    ['{"mcpServers": ', "not valid JSON"],
    ['{"mcpServers": {"x": {"command": "a", "env": {"KEY": null}}}}', "x.env.KEY: must be a string"],
    ['{"mcpServers": {"x": {"headers": {"Key": "a\\nb"}}}}', "x.headers.Key: must be one line"],
    [`{"mcpServers": {"x": {"url": "\${env:ARP_TEST_UNSET}"}}}`, "x.url: the variable ARP_TEST_UNSET is not set"],
    ["{}", "mcpServers: must be an object"],
    ['{"mcpServers": {"x": {}}}', 'the server "x" needs a "command" or a "url"'],
    ['{"mcpServers": {"x": {"command": "./not-there"}}}', 'the server "x" of ARP_AGENT_MCP_CONFIG'],
  ])("stops the start where it holds %s", async (text, message) => {
    const runner = newRunner(await arp.agent(), await startModel(diligent), { mcpConfig: fileOf(text) });
    const error = await runner.run().catch((reason) => reason.message);
    expect(error).toContain("ARP_AGENT_MCP_CONFIG");
    expect(error).toContain(message);
  });
});
