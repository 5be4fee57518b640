import { clientOf, signIn } from "../harness/client.js";
import { CONNECTIONS } from "../harness/measures.js";
import { atLeast } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { reading, seedTasks } from "../workloads/tasks.js";

export default async function read(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  await seedTasks(admin, 200);
  await database.query("ANALYZE");

  const measure = await reading(lab, admin);
  const side = (client) => () => measure(client);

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
    { ...figure, beside: { title: "Apollo + Prisma", samples: apollo }, target: atLeast(2) },
    { ...figure, beside: { title: "node:http + pg", samples: floor }, target: atLeast(0.5) },
  ];
}
