import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { commandsOf, TOPICS } from "../../src/cli/commands/index.ts";
import { VERSION } from "../../src/version.ts";
import { create } from "../support/actor.ts";
import { BIN, Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();

test.each([
  ["tsak list", "unknown command 'tsak'; did you mean task?"],
  ["task create --titel x", "unknown option '--titel'; did you mean --title?"],
  ["task get --id", "option '-i, --id <id>' argument missing; see `arp task get --help`"],
  ["task get", "missing --id: the task's id"],
  ["task get 1 --id 2", 'unexpected "1": its flag already has a value'],
  ["task create", "missing --title: the task's title"],
  ["task list --limit few", '--limit takes a whole number up to 2147483647, not "few"'],
  ["role delete user", 'pass --yes to delete role 3 "user"; there is no terminal to ask on'],
  ["permission update 1", "nothing to change; give one of --code, --description"],
])("arp %s fails with one line", async (line, message) => {
  expect(await new Cli(arp.admin).error(line)).toBe(message);
});

test("help has an example, and is what no arguments give without a terminal", async () => {
  const cli = new Cli();
  expect(await cli.run("")).toEqual({ code: 0, stdout: expect.stringMatching(/^Usage: arp /), stderr: "" });
  expect((await cli.run("workflow node retry --help")).stdout).toMatch(
    /\nExample:\n {2}arp workflow node retry 4 pay\n$/,
  );
  expect((await cli.run("workflow --help")).stdout).toContain("\nExample:\n  arp workflow check");
  expect((await cli.run("--version")).stdout).toBe(`${VERSION}\n`);
});

test("every example uses only flags that its command has", async () => {
  const unknown = (await commandsOf(Object.keys(TOPICS))).flatMap(({ name, example = "", flags = {} }) =>
    [...example.matchAll(/--([\w-]+?)(?:-file)?(?= |$)/g)].flatMap(([, flag]) =>
      flag === "json" || flag in flags ? [] : `${name} --${flag}`,
    ),
  );
  expect(unknown).toEqual([]);
});

test("other people's text cannot steer the terminal, and JSON has it escaped and whole", async () => {
  const cli = new Cli(arp.admin);
  const title = "a\x1b]0;x\x07\x9b2J\u202eb\rc";
  const { id } = await arp.admin.get(...create("Task", { title, content: `${title}\nStatus    done` }));
  for (const line of [
    "task list",
    `task get ${id}`,
    `task get ${id} --json`,
    `task delete ${id}`,
    ["role", "get", title],
  ]) {
    const { stdout, stderr } = await cli.run(line);
    expect(stdout + stderr).toContain("2J");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|\u202e|^Status +done/mu);
  }
  expect((await cli.json(`task get ${id}`)).title).toBe(title);
});

test("a reader that closes the pipe ends the command quietly", async () => {
  const listing = new Cli(arp.admin).start("permission list");
  listing.child.stdout.destroy();
  expect(await listing.ended).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("api takes variables in three ways, and fails with the server's error", async () => {
  const cli = new Cli(arp.admin);
  const input =
    "query($a: ID!, $b: ID!, $n: Int) { a: role(id: $a) { name } b: role(id: $b) { name } roles(first: $n) { id } }";
  expect(await cli.json(`api - --variables '{"a": "2"}' -f b=3 -F n=1`, { input })).toEqual({
    data: { a: { name: "manager" }, b: { name: "user" }, roles: [{ id: "1" }] },
  });
  expect(await cli.error("api '{ nope }'")).toMatch(/^Cannot query field "nope"/);
});

test("bash completes commands and flags", async () => {
  const { stdout: script } = await new Cli().run("completion bash");
  const complete = (...words) =>
    spawnSync(
      "bash",
      [
        "-c",
        `${script}\nCOMP_WORDS=(arp ${words.join(" ")}) COMP_CWORD=${words.length}; _arp; echo "\${COMPREPLY[*]}"`,
      ],
      { encoding: "utf8" },
    ).stdout;
  expect([complete("workflow", "in"), complete("task", "ls", "--open", "--mi")]).toEqual(["instance\n", "--mine\n"]);
});

test.each([
  ["--help", []],
  ["task list", ["dist/client"]],
])("arp %s loads nothing of the server", async (line, more) => {
  const cli = new Cli(arp.admin);
  cli.write(
    "hooks.mjs",
    'import { writeSync } from "node:fs"; export const load = (url, context, next) => (writeSync(2, url + "\\n"), next(url, context));',
  );
  cli.write("register.mjs", 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);');
  const { stderr } = await cli.run(line, { env: { NODE_OPTIONS: "--import ./register.mjs" } });
  const root = new URL("..", `file://${BIN}`).href;
  const parts = stderr
    .split("\n")
    .filter((url) => url.startsWith(root))
    .map((url) => url.slice(root.length).split("/", 2).join("/"));
  expect(new Set(parts.filter((part) => !part.startsWith("bin/")))).toEqual(
    new Set(["dist/cli", ...more, "dist/version.js", "node_modules/commander"]),
  );
});
