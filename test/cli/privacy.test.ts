import { expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { addTemplate, task, trigger } from "../support/workflows.ts";

const arp = useServer();

/** Runs the lines in one process, and gives what each one that succeeds prints with `--json`, and the errors. */
async function script(actor, lines) {
  const input = lines.map((line) => `${line} --json\n`).join("");
  const { stdout, stderr } = await new Cli(actor).run([], { input });
  return {
    results: JSON.parse(`[${stdout.replace(/^([\]}])\n(?=.)/gm, "$1,")}]`),
    errors: stderr
      .split("\n")
      .slice(0, -1)
      .map((line) => line.replace(/^arp: (line \d+: )?/, "")),
  };
}

test("an organisation is made by names, closes a service, and leaves it private when deleted", async () => {
  const [ann, bob] = [await arp.user({ name: "Ann" }), await arp.user({ name: "Bob" })];
  const { results, errors } = await script(arp.admin, [
    "organization create --name Acme --members Ann,me",
    "organization members acme --add Bob --remove me",
    "organization members acme --add Bob --remove Bob",
    "service create --name Deals --visibility secret",
    "service create --name Deals --visibility organization --organization Acme",
    "organization update Acme --name Apex",
    "organization list",
    "organization delete Apex --yes",
    "service get Deals",
  ]);
  expect(errors).toEqual([
    `user ${bob.id} is in both --add and --remove`,
    '--visibility takes open, organization or private, not "secret"',
  ]);
  expect(results).toMatchObject([
    { name: "Acme", members: [{ id: "1" }, { id: ann.id }] },
    [{ name: "Ann" }, { name: "Bob" }],
    { visibility: "ORGANIZATION", organization: { name: "Acme" } },
    { name: "Apex" },
    [{ name: "Apex", members: [{ name: "Ann" }, { name: "Bob" }], services: [{ name: "Deals" }] }],
    { deleted: true },
    { visibility: "PRIVATE", organization: null },
  ]);
});

test("a template name that two services share is refused by every command, and service/name chooses", async () => {
  const [hr, it] = [
    await arp.admin.get(...create("Service", { name: "HR", visibility: "PRIVATE" })),
    await arp.admin.get(...create("Service", { name: "IT" })),
  ];
  const loose = await addTemplate(arp.admin, { a: task() }, { name: "Leave" });
  const { results, errors } = await script(arp.admin, [
    `workflow template create --name Leave --service HR --definition '{"nodes": {"a": {"type": "task"}}}'`,
    "workflow template get Leave",
    "workflow template update Leave --no-active",
    "workflow template delete Leave --yes",
    "workflow instance start Leave",
    "workflow instance list --template Leave",
    "key create --name hook --template Leave",
    "workflow instance start hr/leave",
    "workflow template update /Leave --service IT",
    "workflow template list --service HR",
  ]);
  const { id } = results[0];
  expect(errors).toEqual(
    Array(6).fill(
      `more than one template is called "Leave"; give its id or its service/name: ${loose.id} or "/Leave", ${id} or "HR/Leave"`,
    ),
  );
  expect(results).toMatchObject([
    { service: hr },
    { template: { id }, service: hr },
    { id: loose.id, service: it },
    [{ id }],
  ]);
});

test("a hook's key takes a sender's signing secret, and keeps its scheme when rotated", async () => {
  await addTemplate(arp.admin, { hook: trigger([], { webhook: true }) }, { name: "Deploy" });
  const { results, errors } = await script(arp.admin, [
    "key create --name a --template Deploy --signing gitlab --signing-secret s",
    "key create --name b --template Deploy --signing github",
    "key create --name signed --template Deploy --signing standard-webhooks --signing-secret whsec_c2VjcmV0",
    "key rotate signed",
    "key rotate signed --signing stripe --signing-secret whsec_new",
    "key revoke signed --yes",
  ]);
  expect(errors).toEqual([
    '--signing takes one of github, slack, stripe, standard-webhooks, not "gitlab"',
    expect.stringContaining("missing --signing-secret or --signing-secret-stdin"),
  ]);
  expect(results.slice(0, 3).map((key) => key.signatureScheme)).toEqual([
    "STANDARD_WEBHOOKS",
    "STANDARD_WEBHOOKS",
    "STRIPE",
  ]);
});

test("a key is bound by name and rotated, and tables say what is closed or bound", async () => {
  const legal = await arp.admin.get(...create("Service", { name: "Legal", visibility: "PRIVATE" }));
  await arp.admin.get(...create("Organization", { name: "Zenith" }));
  await createTask(arp.admin, { title: "Lease", serviceId: legal.id });
  const { results, errors } = await script(arp.admin, [
    "key create --name wide --service ''",
    "key create --name legal --service Legal",
    "key create --name zenith --organization Zenith",
    "key rotate legal --grace soon",
    "key rotate legal --grace 1h",
    "key rotate zenith",
  ]);
  expect(errors).toEqual([
    "--service is empty; name the service, or leave it out for a key without bounds",
    '--grace takes a time such as 90s, 10m, 4h or 2d, of up to 68 years, not "soon"',
  ]);
  const seenBy = async ({ secret }) => {
    const { data, errors } = await arp.admin.with({ token: secret }).send("{ services { name } }");
    return errors?.[0].extensions.code ?? data.services.map(({ name }) => name);
  };
  expect(await Promise.all(results.map(seenBy))).toEqual([["Legal"], "UNAUTHENTICATED", ["Legal"], []]);

  const { stdout } = await new Cli(arp.admin).run([], {
    input: "key list\ntask list\nservice list\ncompletion bash\n",
  });
  expect(stdout).toMatch(/ legal .* service Legal \(private\) /);
  expect(stdout).toMatch(/ zenith .* organization Zenith/);
  expect(stdout).toMatch(/ Lease .* Legal \(private\)\n/);
  expect(stdout).toMatch(/ Legal +private /);
  expect(stdout).toContain('"arp organization") echo "list get create update members delete --help"');
  expect(stdout).toMatch(/"arp key rotate"\) echo ".*--grace/);
});
