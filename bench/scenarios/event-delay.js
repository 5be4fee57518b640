import assert from "node:assert/strict";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate, median } from "../harness/rounds.js";
import { agentClient, subscribe } from "../workloads/subscribers.js";
import { CREATE_TASK, taskFor } from "../workloads/tasks.js";

export default async function eventDelay(lab) {
  const database = await lab.database();
  const [writing, other] = [await lab.arp(database), await lab.arp(database)];
  const admin = await signIn(writing);

  async function side(name, server) {
    const agent = await agentClient(server, admin, name);
    const events = await subscribe(lab, server, agent, "subscription { taskCreated { id title assigneeId } }");
    return async () => {
      const times = { event: [], answer: [] };
      while (times.event.length < (lab.quick ? 40 : 120)) {
        const start = performance.now();
        const timed = (kind, promise) => promise.finally(() => times[kind].push(performance.now() - start));
        const [{ taskCreated }, { createTask }] = await Promise.all([
          timed("event", events.next()),
          timed("answer", admin.send(CREATE_TASK, { input: taskFor(agent.userId) })),
        ]);
        assert.deepEqual(taskCreated, createTask);
      }
      return { event: median(times.event), answer: median(times.answer) };
    };
  }

  const { near, far } = await alternate(lab, { near: await side("near", writing), far: await side("far", other) });
  return [
    {
      title: "From sending a mutation to holding its event",
      unit: "ms",
      samples: near.map(({ event }) => event),
      beside: { title: "its round trip", samples: near.map(({ answer }) => answer) },
      target: atMost(1.2),
    },
    {
      title: "What a subscriber on a second server waits longer",
      unit: "ms",
      samples: far.map(({ event }, round) => event - near[round].event),
      target: atMost(25),
    },
  ];
}
