import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test } from "vitest";
import { signIn } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { startServerProcess } from "../support/process.ts";
import { createSaved, deliveriesOf, startReceiver } from "../support/receiver.ts";
import { startTestServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";

test("another server finishes the webhooks of one that was killed, under the same webhook-id", async () => {
  const env = { DATABASE_URL: await createDatabase(), ARP_WEBHOOK_ALLOW_PRIVATE: "true" };
  const doomed = await startServerProcess(env);
  const admin = await signIn(doomed.url);
  const receiver = await startReceiver(() => {});
  const saved = await createSaved(admin, { webhookUrl: receiver.url });
  await createTask(admin, { title: "under way" });
  const cutOff = await receiver.next();
  await createTask(admin, { title: "just committed" });
  await doomed.signal("SIGKILL");

  receiver.answer = (res) => res.end();
  const survivor = await startTestServer(env);
  onTestFinished(() => survivor.stop());
  survivor.skipTime(15_000);
  await expect
    .poll(() => deliveriesOf(survivor.admin, saved, "status"))
    .toEqual([{ status: "delivered" }, { status: "delivered" }]);
  const again = receiver.items.slice(1).find(({ body }) => body === cutOff.body);
  expect(again.headers["webhook-id"]).toBe(cutOff.headers["webhook-id"]);
  expect(new Webhook(saved.webhookSecret).verify(again.body, again.headers).record.title).toBe("under way");
});
