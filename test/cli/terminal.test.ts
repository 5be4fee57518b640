import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { create, PASSWORD } from "../support/actor.ts";
import { Cli, HAS_TERMINAL } from "../support/cli.ts";
import { useServer } from "../support/server.ts";

const [CTRL_C, CTRL_D, UP] = ["\x03", "\x04", "\x1b[A"];
if (!HAS_TERMINAL) console.warn("The terminal tests are skipped: they need `script` from util-linux.");

describe.runIf(HAS_TERMINAL)("on a terminal", () => {
  const arp = useServer();

  test("a table fits, wide characters included, and has no colour under NO_COLOR", async () => {
    const cli = new Cli(arp.admin);
    await arp.admin.get(...create("Task", { title: "請求書を確認して支払いを承認する", assigneeId: "1" }));
    await arp.admin.get(...create("Task", { title: "Call Acme" }));
    const { raw } = await cli.onTerminal("task list", { columns: 40, env: { NO_COLOR: "1" } }).ended;
    expect(raw.split("\r\n")).toEqual([
      "ID  TITLE                         STATUS",
      "1   請求書を確認して支払いを承…   open",
      "2   Call Acme                     open",
      "",
    ]);
    expect((await cli.onTerminal("task list").ended).raw).toContain("\x1b[1mID");
  });

  test("login asks for what is missing, and does not show the password", async () => {
    const terminal = new Cli().onTerminal("login");
    await terminal.answer("Server URL", `${arp.url}\r`);
    await terminal.answer("Email: ", "admin@example.com\r");
    await terminal.answer("Password: ", `${PASSWORD}x\x7f\r`);
    const { code, screen } = await terminal.ended;
    expect([code, screen.split("Password: ")[1]]).toEqual([0, `\nLogged in to ${arp.url} as admin@example.com\n`]);
  });

  test("deleting asks, and goes on only after a yes", async () => {
    const { id } = await arp.admin.get(...create("Note", { title: "Keep", content: "x" }));
    const codes = [];
    for (const keys of ["\r", CTRL_C, "y\r"]) {
      const terminal = new Cli(arp.admin).onTerminal(`note delete ${id}`);
      await terminal.answer(`delete note ${id} "Keep"? [y/N]`, keys);
      codes.push([(await terminal.ended).code, (await arp.admin.get("{ notes { id } }")).length]);
    }
    expect(codes).toEqual([
      [1, 1],
      [130, 1],
      [0, 0],
    ]);
  });

  test("completing asks for each field of the schema, and again for one that does not fit", async () => {
    const properties = {
      code: { type: "string" },
      amount: { type: "number", minimum: 0 },
      paid: { type: "boolean" },
      way: { enum: ["card", "cash"] },
      lines: { type: "array", items: { type: "integer" } },
      to: { $ref: "#/$defs/place" },
      remark: { type: "string" },
    };
    const $defs = { place: { type: "object", properties: { city: { type: "string" } } } };
    const outputSchema = { type: "object", required: ["code", "amount", "to"], properties, $defs };
    const { id } = await arp.admin.get(...create("Task", { title: "Read", assigneeId: "1", outputSchema }));
    const terminal = new Cli(arp.admin).onTerminal(`task complete ${id}`);
    await terminal.answer("code (text):", "007\r");
    await terminal.answer("amount (number):", "-1\r");
    await terminal.see("must be >= 0");
    await terminal.answer("amount (number):", "12.5\rn\rCash\r1, 2\rOslo\r\r");
    expect((await terminal.ended).code).toBe(0);
    expect((await arp.admin.get(`{ task(id: ${id}) { output } }`)).output).toEqual({
      code: "007",
      amount: 12.5,
      paid: false,
      way: "cash",
      lines: [1, 2],
      to: { city: "Oslo" },
    });
  });

  test("the REPL takes quotes, and outlasts errors, help and Ctrl+C", async () => {
    const terminal = new Cli(arp.admin).onTerminal("");
    await terminal.answer("arp> ", `service create --name "Ann's desk" -d 'a "b"'\r`);
    await terminal.see(`Created service 1 "Ann's desk"`);
    for (const [keys, reply] of [
      ["nonsense\r", "unknown command"],
      ["task get 'open\r", "inside a quote"],
      ["help\r", "Usage: arp"],
      ["serve\r", "from your shell"],
      [`half a line${CTRL_C}`, "\n"],
    ]) {
      await terminal.answer("arp> ", keys);
      await terminal.see(reply);
    }
    await terminal.answer("arp> ", "task watch\r");
    await terminal.answer("Connected.", CTRL_C);
    await terminal.answer("arp> ", "service delete 1\r");
    await terminal.answer("[y/N]", CTRL_C);
    await terminal.answer("arp> ", "service get 1\r");
    await terminal.see('Description  a "b"');
    await terminal.answer("arp> ", CTRL_D);
    expect((await terminal.ended).code).toBe(0);
  });

  test("the REPL completes, and remembers across runs all but secrets", async () => {
    const cli = new Cli(arp.admin);
    const first = cli.onTerminal("");
    await first.answer("arp> ", "whoa\t");
    await first.answer("whoami", "\rlogin --email nobody@example.com --password secret\rquit\r");
    expect((await first.ended).code).toBe(0);
    expect(readFileSync(join(cli.home, ".config/arp/history"), "utf8")).toBe("whoami \n");

    const second = cli.onTerminal("");
    await second.answer("arp> ", `${UP}\r`);
    await second.see("admin@example.com");
    await second.answer("arp> ", "q\r");
    expect((await second.ended).code).toBe(0);
  });
});
