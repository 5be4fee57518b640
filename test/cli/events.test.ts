import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { createSaved, startReceiver } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";

const arp = useServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true", ARP_MAX_HOPS: "1" });

test("a webhook gets only what its flags select, signed with the printed secret, and again on request", async () => {
  const [cli, receiver] = [new Cli(arp.admin), await startReceiver()];
  const { stdout } = await cli.run(
    `webhook create hot --url ${receiver.url} -t tasks --on create --where priority=high`,
  );
  await arp.admin.get(...create("Task", { title: "Later", priority: "low" }));
  await arp.admin.get(...create("Task", { title: "Now", priority: "high" }));
  const { body, headers } = await receiver.next();
  expect(new Webhook(stdout.trim()).verify(body, headers).record.title).toBe("Now");

  await expect.poll(() => cli.json("webhook deliveries hot")).toMatchObject([{ status: "delivered" }]);
  await cli.json("webhook resend 1");
  expect((await receiver.next()).headers["webhook-id"]).toBe(headers["webhook-id"]);
  await cli.json("webhook delete hot --yes");
  expect(await cli.error("webhook pause hot")).toBe('webhook "hot" not found; see `arp webhook list`');
});

test("pausing a webhook keeps all else that was saved for it", async () => {
  const conditions = [{ field: "title", operator: "CONTAINS", value: "x" }];
  const tables = [{ table: "notes", operations: ["UPDATE"], fields: ["id"], conditions }];
  const kept = { id: "notes", name: "Changed notes", webhookUrl: (await startReceiver()).url, tables };
  await createSaved(arp.admin, kept);
  expect(await new Cli(arp.admin).json("webhook pause notes")).toEqual({ ...kept, active: false, stoppedReason: null });
});

test.each([
  ["--on insert", '--on takes create, update or delete, not "insert"'],
  ["--where priority==high", '--where takes a field and its value, such as priority=high, not "priority==high"'],
])("a webhook with %s is refused", async (flags, message) => {
  const { url } = await startReceiver();
  expect(await new Cli(arp.admin).error(`webhook create bad --url ${url} --table tasks ${flags}`)).toBe(message);
});

test("an event that is held at the hop limit is listed, and reaches its agent once it is released", async () => {
  const [cli, first, second] = [new Cli(arp.admin), await arp.agent(), await arp.agent()];
  await first.get(...create("Message", { receivers: [second.id], content: "ping" }));
  await second.get(...create("Message", { receivers: [first.id], content: "pong" }));
  const held = await cli.json("event held");
  expect(held).toMatchObject([{ hops: 2, record: { content: "pong" } }]);

  await cli.json(`event release ${held[0].id}`);
  expect(await first.get("{ inbox { event { id } } }")).toEqual([{ event: { id: held[0].id } }]);
  const { stdout } = await cli.run(`event list --table messages --actor ${first.email}`);
  expect(stdout.trim().split("\n").slice(1)).toEqual([expect.stringMatching(/create messages 1 +ping/)]);
});
