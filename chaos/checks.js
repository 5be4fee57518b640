// Judges a run from the outside: what the API shows now, against what the clients were told along the way.
import { paginate } from "../dist/client/index.js";

export async function readAll(admin, list, fields, filter = "") {
  const rows = [];
  const query = `query($first: Int, $after: ID) { ${list}(${filter} first: $first, after: $after) { id ${fields} } }`;
  for await (const row of paginate((page) => admin(query, page), 500)) rows.push(row);
  return rows;
}

/** Each guarantee, with how many cases were looked at and those in which it was broken. */
export async function check({ admin, record, workers, receiver, streams, complaints }) {
  const instances = await readAll(
    admin,
    "workflowInstances",
    "status context workflowNodes { id nodeType status retryCount attempts { statusId } }",
  );
  const tasks = await readAll(admin, "tasks", "title output workflowInstanceId");
  const messages = await readAll(admin, "messages", "content");
  const events = await readAll(admin, "events", "operation record", 'filter: { table: "tasks" }');
  const created = events.filter((event) => event.operation === "CREATE");
  const plain = tasks.filter((task) => task.workflowInstanceId === null);

  const stored = (what, acknowledged, rows, field) => {
    const values = new Map(rows.map((row) => [row.id, row[field]]));
    return [...acknowledged].map(([id, value]) => values.get(id) !== value && `${what} ${id}`);
  };
  const unknown = (what, acknowledged, rows) => rows.map(({ id }) => !acknowledged.has(id) && `${what} ${id}`);

  const owed = [
    ...created.flatMap(({ id, record }) =>
      (record.assigneeId ? [record.assigneeId] : workers.map((worker) => worker.id)).map((user) => `${user} ${id}`),
    ),
    ...(await readAll(admin, "events", "record", 'filter: { table: "messages" }')).map(
      ({ id, record }) => `${record.receivers[0]} ${id}`,
    ),
  ];
  const places = new Map(events.map(({ id }, index) => [id, index]));

  const verdicts = {
    "every acknowledged write exists": [
      ...stored("instance", record.instances, instances, "context"),
      ...stored("message", record.messages, messages, "content"),
      ...stored("task", record.tasks, tasks, "title"),
      ...stored("output of task", record.outputs, tasks, "output"),
    ],
    "no write was made twice": [
      ...unknown("instance", record.instances, instances),
      ...unknown("message", record.messages, messages),
      ...unknown("task", record.tasks, plain),
    ],
    "every workflow finished": instances.map(
      ({ id, status }) => status !== "completed" && `instance ${id} is ${status}`,
    ),
    "no attempt has two tasks": instances
      .flatMap((instance) => instance.workflowNodes)
      .filter((node) => node.nodeType === "task" && node.status === "completed")
      .map(
        ({ id, retryCount, attempts }) =>
          (attempts.length !== retryCount + 1 || attempts.filter((each) => each.statusId === "3").length !== 1) &&
          `node ${id}`,
      ),
    "no inbox item is missing": owed.map((item) => !record.inboxed.has(item) && `user and event ${item}`),
    "no webhook is missing, or has two ids": [
      ...created.map(({ id }) => receiver.webhookIds.get(id)?.size !== 1 && `event ${id}`),
      receiver.badSignatures > 0 && `${receiver.badSignatures} bad signatures`,
    ],
    "no stream had a gap without a disconnect": streams.flatMap(({ stretches }) => [
      ...stretches.flatMap((ids) =>
        ids.map((id, index) => places.get(id) !== places.get(ids[0]) + index && `event ${id}`),
      ),
      stretches.at(-1).at(-1) !== events.at(-1).id && "a stream that is still open has fallen silent",
    ]),
    "no server logged a fault of its own": [complaints.length > 0 && complaints.slice(0, 3).join("\n")],
  };
  return Object.entries(verdicts).map(([guarantee, cases]) => ({
    guarantee,
    cases: cases.length,
    broken: cases.filter(Boolean),
  }));
}
