/** Short ways to cause events. */

export const createTask = (actor, input) =>
  actor.get("mutation($input: NewTask!) { createTask(input: $input) { id } }", { input: { title: "task", ...input } });

export const updateTask = (actor, { id }, input) =>
  actor.get("mutation($id: ID!, $input: UpdateTaskInput!) { updateTask(id: $id, input: $input) { id } }", {
    id,
    input,
  });

export const comment = (actor, { id }, content) =>
  actor.get("mutation($input: NewComment!) { createComment(input: $input) { id } }", {
    input: { taskId: id, content },
  });

export const EDIT_COMMENT =
  "mutation($id: ID!, $content: String!) { updateComment(id: $id, content: $content) { id } }";

/** As pairs of an author's id and a text. */
export async function threadOf(actor, { id }) {
  const { comments } = await actor.get("query($id: ID!) { task(id: $id) { comments { authorId content } } }", { id });
  return comments.map(({ authorId, content }) => [authorId, content]);
}

export const kindsFor = async (actor) => (await actor.get("{ inbox { kind } }")).map(({ kind }) => kind);

export const sendMessage = (actor, receivers, content) =>
  actor.get("mutation($input: NewMessage!) { createMessage(input: $input) { id } }", {
    input: { content, receivers: receivers.map(({ id }) => id) },
  });

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
