import { clientOf, signIn } from "../harness/client.js";
import { CONNECTIONS, throughput } from "../harness/measures.js";
import { atLeast } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { CREATE_TASK, createAgent, taskFor } from "../workloads/tasks.js";

export default async function write(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const input = taskFor(await createAgent(admin, "clerk"));

  const expected = JSON.stringify({
    data: { createTask: { id: "", title: input.title, assigneeId: input.assigneeId } },
  });
  const isRight = (body) => body.trimEnd().replace(/"id":"\d+"/, '"id":""') === expected;
  const side = (client) => () => throughput(lab, client, { query: CREATE_TASK, variables: { input } }, isRight);

  const { arp, apollo } = await alternate(lab, {
    arp: side(admin),
    apollo: side(clientOf(await lab.peer("apollo", database), admin.token)),
  });
  return [
    {
      title: `createTask with its event and inbox item, ${CONNECTIONS} connections`,
      unit: "req/s",
      samples: arp,
      beside: { title: "Apollo + Prisma, the row alone", samples: apollo },
      target: atLeast(1),
    },
  ];
}
