import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { identify } from "../../../src/core/access/admission.ts";
import { completeTask } from "../../../src/core/work/task-edit.ts";
import { migrateTo } from "../../support/mending.ts";
import { useServer } from "../../support/server.ts";
import { statementsDuring } from "../../support/statements.ts";
import { join, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();
const chain = { first: task([], { assignee: "1" }), second: task(["first"], { assignee: "1" }) };

test("a lone step takes one round trip to lock and read, and one to write and commit", async () => {
  const ctx = await identify(arp.core, { secret: arp.admin.token });
  const [warmUp, flow] = [await startFlow(arp.admin, chain), await startFlow(arp.admin, chain)];
  await warmUp.complete("first");
  const { id } = await flow.task("first");
  const sent = await statementsDuring(() => completeTask(ctx, id, null), { withAnswers: true });

  const lock = sent.findIndex(([, text]) => /^\s*SELECT \* FROM workflow_instances.*FOR NO KEY UPDATE/s.test(text));
  const own = sent.slice(lock).flatMap(([wire, text]) => (wire === sent[lock][0] ? text : []));
  const answersBeforeCommit = own
    .slice(0, own.indexOf("COMMIT"))
    .join("\0")
    .match(/(\0answered)+/g);
  expect(answersBeforeCommit).toHaveLength(1);
  expect(await flow.attempts()).toEqual(["first", "second"]);
});

test("what a step reads beside its locks is as the holder of those locks left it", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(), both: join(["a", "b"]), last: task(["both"]) });
  const holder = new pg.Client(arp.databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`BEGIN; SELECT FROM workflow_instances WHERE id = ${flow.id} FOR UPDATE`);
  const steps = Promise.all([flow.complete("a"), flow.complete("b")]);
  const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await expect.poll(() => arp.sql(waiting)).toHaveLength(2);
  await holder.query("COMMIT");
  await steps;
  expect(await flow.attempts()).toEqual(["a", "b", "last"]);
});

test("a step follows the version that its run has by then", async () => {
  const flow = await startFlow(arp.admin, chain);
  await migrateTo(flow, { first: chain.first, other: task(["first"], { assignee: "role:admin" }) });
  await flow.complete("first");
  expect(await flow.attempts()).toEqual(["first", "other"]);
});
