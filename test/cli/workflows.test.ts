import { describe, expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, FAIL, startFlow, task, trigger } from "../support/workflows.ts";

const arp = useServer();
const DEFINITION = '{\n  "nodes": {\n    "pay": { "type": "task", "title": "Zahlung prüfen" }\n  }\n}\n';
const fromPowerShell = (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");

test("--active works alone, with = and with a space, and leaves a bare id alone", async () => {
  const cli = new Cli(arp.admin);
  const { id, isActive } = await cli.json([
    "workflow",
    "template",
    "create",
    "-n",
    "Pay",
    "-f",
    DEFINITION,
    "--active=false",
  ]);
  const after = async (words) => (await cli.json(`workflow template update ${words}`)).isActive;
  expect([
    isActive,
    await after(`--active ${id}`),
    await after("Pay --active false"),
    await after(`-i ${id} --active`),
  ]).toEqual([false, true, false, true]);
  expect(await cli.json("workflow template list --no-active")).toEqual([]);
  expect((await cli.json("workflow template get -n Pay")).id).toBe(id);
  expect(await cli.error("workflow template update Pay --active maybe")).toBe(
    '--active takes true or false, not "maybe"',
  );
});

test("an instance is started by its template's name, steered, and cancelled by a script without a question", async () => {
  const cli = new Cli(arp.admin);
  await addTemplate(
    arp.admin,
    { paid: trigger([], { signal: "paid" }), ship: task(["paid"], { assignee: "1" }) },
    { name: "Orders" },
  );
  const { id, context } = await cli.json(`workflow instance start -t orders -c '{"n": 12345678901234567890}'`);
  expect(context).toBe('{"n": 12345678901234567890}');
  expect((await cli.json(`workflow instance pause ${id}`)).status).toBe("paused");
  expect((await cli.json(`workflow instance resume ${id}`)).status).toBe("running");
  await cli.json(`workflow instance signal ${id} paid --payload '{"ok": true}'`);
  const { stdout } = await cli.run(`workflow instance get ${id}`);
  expect(stdout).toMatch(/ship +running +admin@example.com/);
  expect(stdout).toMatch(/Waiting on\n- +ship: .*admin@example.com/);
  expect((await cli.json(`workflow instance cancel -i ${id}`)).status).toBe("cancelled");
});

test("a failed instance says in plain words what it waits for", async () => {
  const { id } = await startFlow(arp.admin, { big: { type: "condition", expression: "context.amout > 1" } });
  const { stdout } = await new Cli(arp.admin).run(`workflow instance get ${id}`);
  expect(stdout).toContain(
    'big: Failed with “expression "context.amout > 1" failed: No such key: amout” and has no retry left. It waits for someone who may step into runs to retry it,',
  );
});

test("piped lines run one after another, past a failure and up to exit", async () => {
  const cli = new Cli(arp.admin);
  const lines = [
    "# set up",
    "task create --title 'Zoë first'",
    "task complete 0 --output -",
    "",
    `arp api 'mutation($o: JSON) { completeTask(id: 1, output: $o) { id } }' -F 'o={"n": 1290000000000000123}'`,
    "task create --title second",
    "exit",
    "task create --title third",
  ];
  const { code, stdout, stderr } = await cli.run("", { input: `\uFEFF${lines.join("\r\n")}` });
  expect(stdout).toMatch(/^Created .*Zoë first.*\nCreated .*second.*\n$/);
  expect(stderr).toMatch(/^arp: standard input holds the commands.*\narp: output.n is 1290000000000000123, .*\n$/);
  expect(code).toBe(1);
});

test("a failed node is found and retried, and a task is sent back", async () => {
  const cli = new Cli(arp.admin);
  const flow = await startFlow(arp.admin, {
    read: task([], { assignee: "1", maxRetries: 0 }),
    approve: task(["read"], { assignee: "1", sendBackTo: ["read"] }),
  });
  await flow.onTask("read", FAIL);
  const [node] = await cli.json(`workflow node list -i ${flow.id}`);
  expect(node).toMatchObject({ nodeKey: "read", status: "failed" });
  expect((await cli.json(`workflow node retry -i ${node.id}`)).status).toBe("running");
  await flow.complete("read");
  await cli.json(`task send-back ${(await flow.task("approve")).id} --to read --reason Wrong`);
  expect(await flow.statuses()).toEqual({ read: "running", approve: "pending" });
});

describe("files as people save them", () => {
  test("a definition and a context from PowerShell give what clean ones do", async () => {
    const cli = new Cli(arp.admin);
    cli.write("pay.json", fromPowerShell(DEFINITION));
    cli.write("context.json", fromPowerShell('{\n"to": "Zoë"\n}\n'));
    expect((await cli.json("workflow template create -n Saved -f @pay.json")).definition).toBe(DEFINITION);
    expect((await cli.json("workflow instance start -t Saved -c @context.json")).context).toBe('{\n"to": "Zoë"\n}');
  });

  test("YAML becomes JSON, with its nodes in their order", async () => {
    const cli = new Cli(arp.admin);
    const input = "nodes:\n  2: &step\n    type: task\n  1:\n    <<: *step\n    title: no\n";
    const { definition } = await cli.json("workflow template create -n Yaml -f -", { input });
    expect(definition.replace(/\s/g, "")).toBe('{"nodes":{"2":{"type":"task"},"1":{"type":"task","title":"no"}}}');
  });

  test.each([
    ['{\n"a": 1,\n}', "--context is not valid JSON at line 3, column 1: a trailing comma stands before }"],
    [
      "{“a”: 1}",
      '--context is not valid JSON at line 1, column 2: a curly quote (“) stands where JSON needs a straight one (")',
    ],
    ['// totals\n{"a": 1}', "--context is not valid JSON at line 1, column 1: JSON has no comments"],
    ["@gone.json", "cannot read gone.json: there is no such file"],
  ])("the context %j is refused", async (context, message) => {
    expect(await new Cli(arp.admin).error(["workflow", "instance", "start", "1", "-c", context])).toBe(message);
  });

  test("a context may be plain text", async () => {
    const { id } = await addTemplate(arp.admin, { a: task() });
    const started = await new Cli(arp.admin).json(`workflow instance start ${id} -c '[urgent] call Ann'`);
    expect(started.context).toBe("[urgent] call Ann");
  });
});

describe("workflow check, with no server", () => {
  const check = (name, content) => {
    const cli = new Cli();
    cli.write(name, content);
    return cli.run(["workflow", "check", name]);
  };

  test("passes a good definition", async () => {
    expect(await check("pay.json", DEFINITION)).toEqual({ code: 0, stdout: "pay.json is valid: 1 node\n", stderr: "" });
  });

  test("warns of a branch that its boolean condition can never take", async () => {
    const nodes = { c: { type: "condition", expression: "context.n > 1" }, a: task(["c"], { when: "false" }) };
    const { code, stderr } = await check("a.json", JSON.stringify({ input: { required: ["n"] }, nodes }));
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/^a.json: warning: node "a": .* never equals its "when"\n$/),
    ]);
  });

  test.each([
    ["a.yaml", "nodes:\n  a: {type: task}\n  a: {type: join}\n", /line 3, column 3: duplicate key "a"/],
    ["b.yaml", "nodes:\n  a:\n    title: “Pay”\n", /line 3, column 12: a curly quote/],
    [
      "c.yaml",
      "nodes:\n  a:\n    title: {{ context.x }}\n",
      /line 3, .* put quotes around a value that starts with \{\{/,
    ],
    ["pasted.yaml", "nodes:\n  a:\n    type:\u00a0task\n    title: Pay\n", /line 3, column 5: a no-break space/],
    ["d.json", Buffer.from(DEFINITION, "latin1"), /d.json is not UTF-8 or UTF-16 at line 3/],
    ["e.json", '{"nodes": {"a": {"type": "task", "dependsOn": ["x"]}, "b": {}}}', /^(e.json: node "[ab]": .*\n){2}$/],
  ])("refuses %s with the place and the cause", async (name, content, message) => {
    expect(await check(name, content)).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(message) });
  });
});
