import assert from "node:assert/strict";
import { throughput } from "../harness/measures.js";

export const CREATE_TASK = "mutation ($input: NewTask!) { createTask(input: $input) { id title assigneeId } }";

export const taskFor = (assigneeId) => ({
  title: "Check the invoice",
  content: "Compare the amounts with the order, and note any line that differs.",
  assigneeId,
});

export async function createAgent(admin, name) {
  const { createUser } = await admin.send("mutation ($input: NewUser!) { createUser(input: $input) { id } }", {
    input: { name, email: `${name}@example.com`, kind: "AGENT" },
  });
  return createUser.id;
}

/** Open tasks, spread over ten assignees. */
export async function seedTasks(admin, count) {
  const agents = [];
  while (agents.length < 10) agents.push(await createAgent(admin, `agent${agents.length}`));
  for (let n = 0; n < count; n++) await admin.send(CREATE_TASK, { input: taskFor(agents[n % agents.length]) });
}

const READ = "{ tasks(first: 20) { id title content priority assignee { id name email } status { id code label } } }";

/** The same read as Apollo Client sends it: named, in fragments, and with the type of every object. */
export const READ_IN_FRAGMENTS = `
  query Tasks { tasks(first: 20) { ...TaskRow __typename } }
  fragment TaskRow on Task {
    id title content priority assignee { ...Person __typename } status { ...Status __typename } __typename
  }
  fragment Person on User { id name email __typename }
  fragment Status on TaskStatus { id code label __typename }`;

/** Returns a function that measures a client's reads of 20 tasks. Every answer must be the one that ARP gave first. */
export async function reading(lab, admin, query = READ) {
  const data = await admin.send(query);
  assert.equal(data.tasks.filter((task) => task.assignee && task.status).length, 20);
  const expected = JSON.stringify({ data });
  return (client, load) => throughput(lab, client, { query }, (body) => body.trimEnd() === expected, load);
}

/** Returns a function that measures a client's writes of a task for someone else. */
export async function writing(lab, admin) {
  const input = taskFor(await createAgent(admin, "clerk"));
  const expected = JSON.stringify({
    data: { createTask: { id: "", title: input.title, assigneeId: input.assigneeId } },
  });
  const isRight = (body) => body.trimEnd().replace(/"id":"\d+"/, '"id":""') === expected;
  return (client, load) => throughput(lab, client, { query: CREATE_TASK, variables: { input } }, isRight, load);
}

const RENAME = 'mutation ($id: ID!) { updateTask(id: $id, input: { title: "Renamed" }) { id } }';

/** Plain updates of as many new tasks, for `latency`. */
export async function renames(admin, database, count) {
  const ids = [];
  while (ids.length < count) ids.push((await admin.send(CREATE_TASK, { input: taskFor(admin.userId) })).createTask.id);
  return async () => {
    // A step looks its task up first, which gives the server a pause. This side gets the same.
    const [task] = await database.query("SELECT id::text FROM tasks WHERE id = $1", [ids.shift()]);
    return () => admin.send(RENAME, task);
  };
}
