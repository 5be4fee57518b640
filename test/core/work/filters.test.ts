import fc from "fast-check";
import { expect, test } from "vitest";
import { addService } from "../../privacy/stage.ts";
import { create } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { createTask, updateTask } from "../../support/work.ts";

const arp = useServer();

const PAST = "2020-01-01T00:00:00Z";
const FIELDS = "id assigneeId createdById serviceId statusId status { code } labels priority isOpen dueDate";
const READ = `query($filter: TaskFilter, $after: ID, $order: Order) {
  tasks(filter: $filter, first: 4, after: $after, order: $order) { id }
  taskCounts(filter: $filter, upTo: 3) { statusId count hasMore }
}`;

const FITS = {
  assigneeId: (task, id) => task.assigneeId === id,
  assigned: (task, is) => (task.assigneeId !== null) === is,
  createdById: (task, id) => task.createdById === id,
  serviceId: (task, id) => task.serviceId === id,
  statusId: (task, id) => (task.statusId ?? "1") === id,
  statusCode: (task, code) => task.status?.code === code,
  label: (task, label) => task.labels.includes(label),
  priority: (task, priority) => task.priority === priority,
  open: (task, is) => task.isOpen === is,
  overdue: (task, is) => (task.isOpen && task.dueDate?.startsWith("2020") === true) === is,
};

test("any filters give each viewer the page and the counts that filtering all their tasks gives", async () => {
  const { admin } = arp;
  const user = await arp.user();
  const custom = await admin.get(...create("TaskStatus", { code: "blocked", label: "Blocked" }));
  const [joined, hidden] = [await addService(admin, { participants: [user.id] }), await addService(admin)];
  const one = fc.constantFrom;
  const statusId = one("1", "2", "3", "5", custom.id);
  const priority = one("low", "medium", "high");
  const made = fc.record({
    assigneeId: one(null, admin.id, user.id),
    serviceId: one(null, joined.id, hidden.id),
    labels: fc.subarray(["a", "b"]),
    priority,
    dueDate: one(null, PAST, "2999-01-01T00:00:00Z"),
    statusId: fc.option(statusId),
  });
  for (const [index, { statusId, ...input }] of fc.sample(made, { seed: 1, numRuns: 50 }).entries()) {
    const creator = input.serviceId !== hidden.id && index % 2 ? user : admin;
    await updateTask(admin, await createTask(creator, input), { statusId });
  }
  const viewers = await Promise.all(
    [admin, user].map(async (actor) => [actor, await actor.get(`{ tasks { ${FIELDS} } }`)]),
  );

  const values = {
    assigneeId: one(admin.id, user.id, "0"),
    assigned: fc.boolean(),
    createdById: one(admin.id, user.id),
    serviceId: one(joined.id, hidden.id, "0"),
    statusId,
    statusCode: one("open", "done", "unknown"),
    label: one("a", "b"),
    priority,
    open: fc.boolean(),
    overdue: fc.boolean(),
  };
  const filters = fc
    .tuple(fc.record(values), fc.subarray(Object.keys(values), { maxLength: 3 }))
    .map(([all, names]) => Object.fromEntries(names.map((name) => [name, all[name]])));
  const property = fc.asyncProperty(
    one(...viewers),
    filters,
    fc.boolean(),
    one(null, "25"),
    async ([actor, all], filter, newest, after) => {
      const fitting = all.filter((task) => Object.entries(filter).every(([name, value]) => FITS[name](task, value)));
      const isLater = ({ id }) => after === null || (newest ? Number(id) < 25 : Number(id) > 25);
      const countOf = (statusId) => {
        const { length } = fitting.filter((task) => FITS.statusId(task, statusId));
        return { statusId, count: Math.min(length, 3), hasMore: length > 3 };
      };
      expect(await actor.data(READ, { filter, after, order: newest ? "NEWEST_FIRST" : "OLDEST_FIRST" })).toEqual({
        tasks: (newest ? fitting.toReversed() : fitting)
          .filter(isLater)
          .slice(0, 4)
          .map(({ id }) => ({ id })),
        taskCounts: ["1", "2", "3", "4", "5", custom.id].map(countOf),
      });
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 150, endOnFailure: true });
});
