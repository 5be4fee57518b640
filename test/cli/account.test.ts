import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD, SIGNED_OUT } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();
const login = (cli) =>
  cli.json(`login --url ${arp.url}/query --email admin@example.com --password-stdin`, { input: `${PASSWORD}\r\n` });
const fileIn = (cli) => join(cli.home, ".config/arp/config.json");

test("a sign-in is kept under XDG_CONFIG_HOME for its owner alone, and config does not show the token", async () => {
  const cli = new Cli();
  cli.env.XDG_CONFIG_HOME = join(cli.home, "xdg");
  const file = join(cli.home, "xdg/arp/config.json");
  await login(cli);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await cli.json("whoami")).toMatchObject({ email: "admin@example.com", roles: [{ name: "admin" }] });
  expect(await cli.json("config")).toEqual({ url: arp.url, email: "admin@example.com", tokenSource: "login", file });
});

test("ARP_TOKEN overrides the sign-in, and the saved token goes to no other ARP_URL", async () => {
  const cli = new Cli();
  const ann = await arp.user();
  await login(cli);
  expect((await cli.json("whoami", { env: { ARP_TOKEN: ann.token } })).email).toBe(ann.email);
  // The same server by another name would accept the token, had it been sent.
  const other = arp.url.replace("127.0.0.1", "localhost");
  expect(await cli.error(["api", "{ me { id } }"], { env: { ARP_URL: other } })).toBe(
    `not authenticated at ${other} (your sign-in is for ${arp.url}); run \`arp login\``,
  );
});

test("a .env from PowerShell names the server and the token", async () => {
  const cli = new Cli();
  cli.write(".env", Buffer.from(`\uFEFFARP_URL=${arp.url}\r\nARP_TOKEN=${arp.admin.token}\r\n`, "utf16le"));
  expect((await cli.json("whoami")).email).toBe("admin@example.com");
});

test("logout revokes a token", async () => {
  const cli = new Cli();
  await login(cli);
  const { token } = JSON.parse(readFileSync(fileIn(cli), "utf8"));
  expect(await cli.json("logout")).toEqual({ url: arp.url, revoked: true });
  expect(await arp.admin.with({ token }).refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  expect(await cli.error("task list")).toBe("not authenticated at http://localhost:8080; run `arp login`");
});

test("logout forgets an API key and leaves it working", async () => {
  const cli = new Cli();
  const bot = await arp.agent();
  expect((await cli.json(`login --url ${arp.url} --token ${bot.token}`)).email).toBe(bot.email);
  expect((await cli.run("logout")).code).toBe(0);
  expect(existsSync(fileIn(cli))).toBe(false);
  expect(await bot.get("{ me { id } }")).toEqual({ id: bot.id });
});

test("a failed login says why and saves nothing", async () => {
  const cli = new Cli(undefined, { ARP_URL: arp.url });
  expect(await cli.error("login --email admin@example.com --password wrong")).toMatch(/^invalid credentials/);
  expect(await cli.error("login --token arp_wrong")).toContain("does not accept that token");
  expect(await cli.error("login --email admin@example.com")).toMatch(/^missing --password or --password-stdin/);
  expect(await cli.error("login --url localhost:8080")).toMatch(/^--url: .* is not an http or https URL/);
  expect(existsSync(fileIn(cli))).toBe(false);
});

test("login mends a damaged file, and narrows its mode", async () => {
  const cli = new Cli();
  mkdirSync(join(cli.home, ".config/arp"), { recursive: true });
  cli.write(".config/arp/config.json", '{"url":');
  expect(await cli.error("whoami")).toContain("run `arp login`");
  await login(cli);
  expect(statSync(fileIn(cli)).mode & 0o777).toBe(0o600);
});

test("a wrong ARP_TOKEN is named as the cause", async () => {
  expect(await new Cli(arp.admin.with({ token: "arp_wrong" })).error("whoami")).toBe(
    `not authenticated at ${arp.url}: ARP_TOKEN is wrong, expired or revoked; replace it, or unset it and run \`arp login\``,
  );
});

test("arp mcp falls back to the sign-in for its own server, and arp agent does not", async () => {
  const cli = new Cli();
  await login(cli);
  const params = { name: "query", arguments: { query: "{ me { email } }" } };
  const bridge = cli.start("mcp", { input: null });
  bridge.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`);
  await expect.poll(() => bridge.stdout).toContain("admin@example.com");
  const ARP_URL = arp.url.replace("127.0.0.1", "localhost");
  expect(await cli.error("mcp", { env: { ARP_URL } })).toContain("set ARP_TOKEN");
  expect(await cli.error("agent")).toContain("ARP_TOKEN");
});
