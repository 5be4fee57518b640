import { addReceivers, MIB, multiply, times } from "./bounds.js";
import { LARGE, naming } from "./work.js";

/** Comments, labels and many tasks at once at their limits, in the form of `LOADS`. */

const COMMENT =
  "mutation($id: ID!, $content: String!) { createComment(input: { taskId: $id, content: $content }) { id } }";
const UPDATE_MANY =
  "mutation($ids: [ID!]!, $input: UpdateTaskInput!) { updateTasks(ids: $ids, input: $input) { error } }";
const distinct = (values) => [...new Set(values)];

export const TEAM_LOADS = [
  {
    name: "50 labels on each of 1,000 tasks, 100 of them large, and no more of either",
    expected: [[null], "limit of 50 labels", "limit of 1,000"],
    async prepare(admin) {
      await admin.create("Task", { title: "x" });
      await multiply(admin, "tasks", 1001);
      await admin.query("UPDATE tasks SET content = $1 WHERE id > 900", [LARGE]);
    },
    async run(admin) {
      const labelling = (tasks, labels) => ({
        ids: times(tasks, (n) => n + 1),
        input: { labels: times(labels, (n) => String(n).padEnd(100, "l")) },
      });
      const results = await admin.get(UPDATE_MANY, labelling(1000, 50));
      const { data, errors } = await admin.post(JSON.stringify({ query: UPDATE_MANY, variables: labelling(1, 51) }));
      return [
        distinct(results.map(({ error }) => error)),
        naming("limit of 50 labels", errors?.[0].message ?? data.updateTasks[0].error),
        naming("limit of 1,000", await admin.refusal(UPDATE_MANY, labelling(1001, 1))),
      ];
    },
  },
  {
    name: "a large comment that mentions 100 users, and none that mentions more",
    expected: [null, "limit of 100 mentions"],
    prepare: (admin) => addReceivers(admin, 101),
    async run(admin) {
      const content = (count) => `${times(count, (n) => `@${n + 1}@example.com`).join(" ")} ${LARGE.slice(0, -3000)}`;
      const attempt = (count) => admin.refusal(COMMENT, { id: 1, content: content(count) });
      return [await attempt(100), naming("limit of 100 mentions", await attempt(101))];
    },
  },
  {
    name: "comments of 1 MiB that are made to be slow to read",
    expected: [null],
    async run(admin) {
      const refusals = [];
      for (const piece of ["`", "` `` ", "@", " @a", " @a.a.a.a.a.a@a.a.a.-@", " #1", "> ", "~~~\n\n", "1"])
        refusals.push(await admin.refusal(COMMENT, { id: 1, content: "x".padStart(0.7 * MIB, piece) }));
      return distinct(refusals);
    },
  },
  {
    name: "reading, moving and deleting a task with 280 large comments",
    expected: ["over the limit of 64 MiB", { serviceId: "1" }, true],
    async prepare(admin) {
      await admin.create("Service", { name: "elsewhere" });
      const { id } = await admin.get(COMMENT, { id: 2, content: LARGE });
      await admin.query(`
        INSERT INTO comments SELECT copy.* FROM comments original, generate_series(1, 279) n,
          jsonb_populate_record(original, jsonb_build_object('id', 1000 + n)) copy WHERE original.id = ${id}`);
    },
    run: async (admin) => [
      naming("over the limit of 64 MiB", await admin.refusal("{ task(id: 2) { comments { content } } }")),
      await admin.get("mutation { updateTask(id: 2, input: { serviceId: 1 }) { serviceId } }"),
      await admin.get("mutation { deleteTask(id: 2) }"),
    ],
  },
];
