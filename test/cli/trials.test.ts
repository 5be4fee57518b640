import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Cli, HAS_TERMINAL } from "../support/cli.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, startFlow, task } from "../support/workflows.ts";

const arp = useServer();
const INVOICE = readFileSync(new URL("../../examples/workflows/invoice-approval.json", import.meta.url), "utf8");
const TYPO = INVOICE.replace("amount > 1000", "amout > 1000");

test("check warns of a typo with no server, and of a role with no holder where it is signed in", async () => {
  const check = (cli, flags = "") => cli.run(`workflow check - ${flags}`, { input: TYPO });
  const [alone, signedIn] = await Promise.all([check(new Cli(), "--strict"), check(new Cli(arp.admin))]);
  expect(alone).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^.*warning: node "large": .*did you mean "amount"\?\n$/),
  });
  expect(signedIn).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/"amount"\?\n.*"role:manager" has no holder/s),
  });
});

test("simulate shows the path with no server, and exits 1 where the run would fail", async () => {
  const line = `workflow simulate - -c '{"number": "A-17"}' -o '{"read": {"supplier": "Acme", "amount": 12}}'`;
  const [good, bad] = await Promise.all([INVOICE, TYPO].map((input) => new Cli().run(line, { input })));
  expect(good).toMatchObject({ code: 0, stderr: "" });
  expect(good.stdout).toMatch(/^Invoice A-17\n.*approve +skipped.*pay +completed +Pay 12 to Acme/s);
  expect(bad).toMatchObject({ code: 1, stderr: expect.stringMatching(/^large: .*No such key: amout/) });
});

test("a task is completed with --outcome, which one without outcomes refuses", async () => {
  const flow = await startFlow(arp.admin, { a: task([], { outcomes: ["approve", "reject"] }), b: task() });
  const [a, b, cli] = [await flow.task("a"), await flow.task("b"), new Cli(arp.admin)];
  expect(await cli.error(`task complete ${a.id}`)).toBe("missing --outcome: one of approve, reject");
  const done = await cli.json(`task complete ${a.id} --outcome reject -o '{"why": "late"}'`);
  expect(done.output).toEqual({ outcome: "reject", why: "late" });
  expect(await cli.error(`task complete ${b.id} --outcome reject`)).toBe(
    `task ${b.id} has no outcomes; leave --outcome out`,
  );
});

test.skipIf(!HAS_TERMINAL)(
  "on a terminal, a start asks for the workflow's input, and names the run by its title",
  async () => {
    const { id } = await addTemplate(arp.admin, INVOICE);
    const terminal = new Cli(arp.admin).onTerminal(`workflow instance start ${id}`);
    await terminal.answer("number (text, optional)", "A-17\r");
    expect(await terminal.ended).toMatchObject({ code: 0, screen: expect.stringMatching(/Started .*Invoice A-17/) });
  },
);
