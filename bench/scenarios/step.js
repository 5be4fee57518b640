import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { CREATE_TASK, taskFor } from "../workloads/tasks.js";
import { chainSteps } from "../workloads/workflows.js";

const RENAME = 'mutation ($id: ID!) { updateTask(id: $id, input: { title: "Renamed" }) { id } }';

export default async function step(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const steps = await chainSteps(admin, database, 5);

  async function renames(count) {
    const ids = [];
    while (ids.length < count)
      ids.push((await admin.send(CREATE_TASK, { input: taskFor(admin.userId) })).createTask.id);
    return async () => {
      // A step looks its task up first, which gives the server a pause. This side gets the same.
      const [task] = await database.query("SELECT id::text FROM tasks WHERE id = $1", [ids.shift()]);
      return () => admin.send(RENAME, task);
    };
  }

  const { workflow, plain } = await alternate(lab, {
    workflow: () => latency(lab, steps),
    plain: () => latency(lab, renames),
  });
  return [
    {
      title: "completeTask in a workflow, the next task included",
      unit: "ms",
      samples: workflow,
      beside: { title: "updateTask of a title", samples: plain },
      target: atMost(2),
    },
  ];
}
