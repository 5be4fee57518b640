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
