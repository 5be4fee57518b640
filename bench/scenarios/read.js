import assert from "node:assert/strict";
import { clientOf, signIn } from "../harness/client.js";
import { CONNECTIONS, throughput } from "../harness/measures.js";
import { atLeast } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { seedTasks } from "../workloads/tasks.js";

const query = "{ tasks(first: 20) { id title content priority assignee { id name email } status { id code label } } }";

export default async function read(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  await seedTasks(admin, 200);
  await database.query("ANALYZE");

  const data = await admin.send(query);
  assert.equal(data.tasks.filter((task) => task.assignee && task.status).length, 20);
  const expected = JSON.stringify({ data });
  const side = (client) => () => throughput(lab, client, { query }, (body) => body.trimEnd() === expected);

  const { arp, apollo, floor } = await alternate(lab, {
    arp: side(admin),
    apollo: side(clientOf(await lab.peer("apollo", database), admin.token)),
    floor: side(clientOf(await lab.peer("floor", database), admin.token)),
  });
  const figure = {
    title: `20 tasks with assignee and status, ${CONNECTIONS} connections`,
    unit: "req/s",
    samples: arp,
  };
  return [
    { ...figure, beside: { title: "Apollo + Prisma", samples: apollo }, target: atLeast(1) },
    { ...figure, beside: { title: "node:http + pg", samples: floor }, target: atLeast(0.5) },
  ];
}
