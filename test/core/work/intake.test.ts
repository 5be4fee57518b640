import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";

const arp = useServer();

test.each([
  ["sound tasks", () => false],
  ["tasks of which some name a missing user", (n) => n % 25 === 7],
])("in a burst of %s, each gets its own row, event and inbox item, or its own error", async (burst, isBad) => {
  const users = [await arp.user(), await arp.user(), await arp.user()];
  const sent = Array.from({ length: 150 }, (_, n) => ({
    by: users[n % 3],
    title: `${burst} ${n}`,
    assigneeId: isBad(n) ? "9999" : users[(n + 1) % 3].id,
  }));
  const create = "mutation($input: NewTask!) { createTask(input: $input) { id } }";
  const answers = await Promise.all(sent.map(({ by, ...input }) => by.send(create, { input })));
  expect(answers.map(({ errors }) => errors?.[0].message)).toEqual(
    sent.map((_, n) => (isBad(n) ? "user not found" : undefined)),
  );

  const stored = await arp.sql(
    `SELECT task.id::text, task.title, event.record::json->>'title' AS logged, event."actorId"::text AS actor, item."userId"::text AS inbox
     FROM tasks task LEFT JOIN events event ON event."table" = 'tasks' AND event."recordId" = task.id
       LEFT JOIN inbox_items item ON item."eventId" = event.id
     WHERE starts_with(task.title, $1) ORDER BY task.id`,
    [burst],
  );
  const made = sent.flatMap(({ by, title, assigneeId }, n) =>
    isBad(n) ? [] : { id: answers[n].data.createTask.id, title, logged: title, actor: by.id, inbox: assigneeId },
  );
  expect(stored).toEqual(made.toSorted((a, b) => a.id - b.id));
});
