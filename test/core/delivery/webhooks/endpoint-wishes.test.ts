import { expect, onTestFinished, test } from "vitest";
import { requestedWait } from "../../../../src/core/values/retry-after.ts";
import { createSaved, deleteSaved, deliveriesOf, startReceiver, updateSaved } from "../../../support/receiver.ts";
import { useServer } from "../../../support/server.ts";
import { createTask } from "../../../support/work.ts";

const arp = useServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true" });

async function subscribe(answer) {
  const receiver = await startReceiver(answer);
  const saved = await createSaved(arp.admin, { webhookUrl: receiver.url });
  onTestFinished(() => deleteSaved(arp.admin, saved));
  return [receiver, saved];
}

test("410 stops the subscription, says so, and its owner can start it again", async () => {
  const [receiver, saved] = await subscribe((res, count) => res.writeHead(count === 1 ? 410 : 200).end());
  await createTask(arp.admin, { title: "refused" });
  await expect
    .poll(() => deliveriesOf(arp.admin, saved, "status responseStatus"))
    .toEqual([{ status: "failed", responseStatus: 410 }]);
  const stopped = { active: false, stoppedReason: "its endpoint answered 410 Gone" };
  expect(await arp.admin.get("{ savedSubscriptions { active stoppedReason } }")).toEqual([stopped]);
  expect(
    (await arp.admin.get('{ events(filter: { table: "saved_subscriptions" }) { record } }')).at(-1).record,
  ).toMatchObject(stopped);

  await createTask(arp.admin, { title: "while stopped" });
  expect(await updateSaved(arp.admin, { id: saved.id, active: true }, "stoppedReason")).toEqual({
    stoppedReason: null,
  });
  await createTask(arp.admin, { title: "after" });
  await expect.poll(() => receiver.items.map(({ payload }) => payload.record.title)).toEqual(["refused", "after"]);
});

test("Retry-After holds back the retry and the subscription's later deliveries", async () => {
  const [, saved] = await subscribe((res, count) =>
    res.writeHead(count === 1 ? 429 : 200, { "retry-after": "3600" }).end(),
  );
  const [other] = await subscribe();
  await createTask(arp.admin);
  await expect.poll(() => deliveriesOf(arp.admin, saved)).toMatchObject([{ responseStatus: 429 }]);
  arp.skipTime(3_000_000);
  for (const count of [2, 3]) {
    await createTask(arp.admin);
    await expect.poll(() => other.items).toHaveLength(count);
  }
  expect(await deliveriesOf(arp.admin, saved, "attempts")).toEqual([{ attempts: 1 }, { attempts: 0 }, { attempts: 0 }]);
  arp.skipTime(600_000);
  await expect.poll(() => deliveriesOf(arp.admin, saved, "status")).toEqual(Array(3).fill({ status: "delivered" }));
});

test.each([
  ["120", 120],
  ["Wed, 04 Mar 2026 09:32:00 GMT", 120],
  ["Wednesday, 04-Mar-26 09:32:00 GMT", 120],
  ["Wed Mar  4 09:32:00 2026", 120],
  ["99999999999", 86_400],
  ["Wed, 04 Mar 2026 09:00:00 GMT", null],
  ["-5", null],
  ["soon", null],
  [undefined, null],
])("Retry-After: %s asks for a wait of %s s", (header, seconds) => {
  expect(requestedWait(header, new Date("2026-03-04T09:30:00Z"))).toBe(seconds);
});
