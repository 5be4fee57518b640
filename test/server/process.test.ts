import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { Actor, ADMIN_EMAIL, addUser, PASSWORD, signIn } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { bareClient } from "../support/mcp.ts";
import { scratchDirectory, spawnServer, startServerProcess } from "../support/process.ts";
import { connectSocket, subscribe } from "../support/websocket.ts";

async function takePort(onConnection) {
  const server = createServer(onConnection).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

async function lastWords(env, options) {
  const { exit, output } = spawnServer(env, options);
  expect(await exit).toEqual({ code: 1, signal: null });
  expect(output).toEqual({ stdout: "", stderr: expect.stringMatching(/^arp: .*\n$/) });
  return output.stderr;
}

test("a taken port gives one line and exit 1", async () => {
  const port = await takePort();
  expect(await lastWords({ PORT: String(port) })).toContain(`port ${port} on 127.0.0.1 is already in use`);
});

test("an unreachable database gives one line, without its password, and exit 1", async () => {
  const port = await takePort((socket) => socket.destroy());
  const line = await lastWords({ DATABASE_URL: `postgres://arp:hunter22@127.0.0.1:${port}/arp` });
  expect(line).toContain(`127.0.0.1:${port}`);
  expect(line).not.toContain("hunter22");
});

test("a bad value in .env stops the start, unless the environment overrides it", async () => {
  const cwd = scratchDirectory();
  writeFileSync(join(cwd, ".env"), "\uFEFFWORKFLOW_MAX_RETRIES=many\r\nPORT=none\r\n", "utf16le");
  expect(await lastWords({ PORT: "0" }, { cwd })).toBe(
    'arp: WORKFLOW_MAX_RETRIES must be a whole number from 0 to 1000000, not "many"\n',
  );
});

test("SIGTERM finishes a request in flight, closes the streams and stops the embedded database", async () => {
  const server = await startServerProcess({ ARP_ADMIN_PASSWORD: "" });
  const password = /Password: +(\S+)/.exec(server.output.stdout)[1];
  const admin = await signIn(server.url, ADMIN_EMAIL, password);
  const pidFile = join(server.cwd, ".arp/postgres/postmaster.pid");
  expect(readFileSync(pidFile, "utf8")).toContain("ready");
  const tasks = await subscribe(admin, "subscription { taskCreated { title } }");
  const mcp = await bareClient(admin);

  const headers = { ...admin.headers, "content-type": "application/json", expect: "100-continue" };
  const inFlight = request(`${server.url}/query`, { method: "POST", headers });
  await once(inFlight, "continue");
  const exit = server.signal("SIGTERM");
  await expect.poll(() => server.output.stderr).toContain('"stopping"');
  inFlight.end(JSON.stringify({ query: 'mutation { createTask(input: { title: "last", assigneeId: 1 }) { id } }' }));

  expect(await json((await once(inFlight, "response"))[0])).toEqual({ data: { createTask: { id: "1" } } });
  expect(await tasks.closed).toEqual({ code: 1001, reason: "the server is shutting down" });
  expect(tasks.items).toEqual([{ title: "last" }]);
  await mcp.closed;
  expect(await exit).toEqual({ code: 0, signal: null });
  expect(existsSync(pidFile)).toBe(false);

  const again = await startServerProcess({}, { cwd: server.cwd });
  expect(await admin.with(again).get("{ tasks { title } }")).toEqual([{ title: "last" }]);
  expect(again.output.stdout).not.toContain("Password");
  expect(await again.signal("SIGINT")).toEqual({ code: 0, signal: null });
});

test("the logs are JSON lines that hold no password, token, key or session id", async () => {
  const JWT_SECRET = "a secret for signing";
  const server = await startServerProcess({ DATABASE_URL: await createDatabase(), ARP_LOG_LEVEL: "debug", JWT_SECRET });
  const admin = await signIn(server.url);
  const agent = await addUser(admin, { kind: "AGENT" });
  const login = `mutation { login(email: "nobody@example.com", password: "${PASSWORD}") { token } }`;
  await new Actor(server.url).refusal(login);
  await fetch(`${server.url}/query?${new URLSearchParams({ query: login })}`);
  await fetch(`${server.url}/${agent.token}`);
  await connectSocket(agent).send(login);
  const mcp = await bareClient(agent);
  await mcp.tool("mutate", { mutation: login });
  await mcp.post(`{"password": "${PASSWORD}`);
  await server.signal("SIGTERM");

  const { stdout, stderr } = server.output;
  const lines = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ msg: "request", route: "/message", status: 400 }));
  for (const secret of ["horse", JWT_SECRET, admin.token, agent.token, mcp.endpoint.split("=")[1]]) {
    expect(stdout + stderr).not.toContain(secret);
  }
});
