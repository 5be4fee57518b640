import { beforeAll, expect, test } from "vitest";
import { userCacheOf } from "../../src/core/access/user-store.ts";
import { statusCacheOf } from "../../src/core/work/statuses.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { statementsDuring } from "../support/statements.ts";

const arp = useServer();
const ids = (rows) => rows.map(({ id }) => Number(id));
const page = async (args) => ids(await arp.admin.get(`{ tasks(${args}) { id } }`));

// Task n has assignee and service n % 200 + 1. Only the last of the 10,001 tasks is closed.
beforeAll(async () => {
  // Or the first batch of the index may find these rows, and be at work on them while statements are counted.
  await indexed(arp);
  await arp.sql(`
    INSERT INTO users (email, kind, "createdAt", "updatedAt") SELECT n || '@example.com', 'AGENT', now(), now() FROM generate_series(2, 200) n;
    INSERT INTO user_roles SELECT n, 2 + n % 2 FROM generate_series(2, 200) n;
    INSERT INTO services (name, "createdById", "createdAt", "updatedAt") SELECT n, 1, now(), now() FROM generate_series(1, 200) n;
    INSERT INTO tasks (title, content, "createdById", "updatedById", "assigneeId", "serviceId", "statusId", priority, "barredIds", "createdAt", "updatedAt")
    SELECT n, '', 1, 1, n % 200 + 1, n % 200 + 1, CASE n WHEN 10001 THEN 3 ELSE 1 END, 'low', '{}', now(), now() FROM generate_series(1, 10001) n`);
});

test("without first, a list of 10,000 rows is whole and oldest first", async () => {
  expect(await page("filter: { open: true }")).toEqual(Array.from({ length: 10_000 }, (_, index) => index + 1));
});

test("after continues from the last id seen, in either order", async () => {
  expect(await page("first: 3, after: 8")).toEqual([9, 10, 11]);
  expect(await page("first: 2, order: NEWEST_FIRST")).toEqual([10_001, 10_000]);
  expect(await page("after: 3, order: NEWEST_FIRST")).toEqual([2, 1]);
  expect(await page("after: 10001")).toEqual([]);
  expect(await page("first: 0")).toEqual([]);
});

test("first goes up to 1,000", async () => {
  expect(await page("first: 1000")).toHaveLength(1000);
  await expect(page("first: 1001")).rejects.toThrow("LIMIT_EXCEEDED: first is over the limit of 1,000");
  await expect(page("first: -1")).rejects.toThrow("BAD_USER_INPUT: first cannot be negative");
  await expect(page('after: "x"')).rejects.toThrow("BAD_USER_INPUT: invalid after ID");
});

test("a nested list is paged for each parent and each alias", async () => {
  const services = await arp.admin.get(
    "{ services(first: 2) { next: tasks(first: 2, after: 200) { id } last: tasks(first: 2, order: NEWEST_FIRST) { id } } }",
  );
  expect(services.map(({ next, last }) => [ids(next), ids(last)])).toEqual([
    [
      [400, 600],
      [10_000, 9800],
    ],
    [
      [201, 401],
      [10_001, 9801],
    ],
  ]);
});

test("the number of statements does not grow with the rows", async () => {
  const statementsFor = async (first) => {
    for (const cache of [userCacheOf(arp.core), statusCacheOf(arp.core)]) cache.clear();
    const query = `{ tasks(first: ${first}) { assignee { roles { name } } status { code } service { name } } }`;
    const sent = await statementsDuring(async () => expect(await arp.admin.get(query)).toHaveLength(first));
    const texts = sent.map(([, text]) => text);
    const isOther = /server_state|pg_locks|pg_stat_activity|LISTEN|agent_|webhook_|FROM (events|documents|workflow_)/;
    return texts.filter((text) => !isOther.test(text)).length;
  };
  // Background work can only add to a count.
  const leastFor = async (first) =>
    Math.min(
      await statementsFor(first),
      await statementsFor(first),
      await statementsFor(first),
      await statementsFor(first),
    );
  // One for each of the five kinds of record.
  expect([await leastFor(2), await leastFor(1000)]).toEqual([5, 5]);
});

test("past 10,000 rows a list, nested or not, is an error that says how to page", async () => {
  await arp.sql(`UPDATE tasks SET "statusId" = 1 WHERE id = 10001`);
  try {
    for (const query of ["{ tasks { id } }", "{ taskStatuses { tasks { id } } }"]) {
      expect(await arp.admin.refusal(query)).toEqual({
        code: "LIMIT_EXCEEDED",
        message:
          "this list is over the limit of 10,000 rows; page it with first (up to 1,000) and after (the last id seen)",
      });
    }
  } finally {
    await arp.sql(`UPDATE tasks SET "statusId" = 3 WHERE id = 10001`);
  }
});
