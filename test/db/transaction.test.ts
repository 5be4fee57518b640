import { afterAll, expect, test } from "vitest";
import { openDatabase, sql } from "../../src/db/client.ts";
import { openPool } from "../../src/db/pool.ts";
import { createDatabase } from "../support/database.ts";

const pool = openPool(await createDatabase());
const db = openDatabase(pool);
afterAll(() => pool.end());

const status = (code) => ({ code, label: "", createdAt: new Date(), updatedAt: new Date() });
const insertion = (code) =>
  sql`INSERT INTO task_statuses (code, label, "createdAt", "updatedAt") VALUES (${code}, '', now(), now())`;
const codesLike = async (prefix, source = db) =>
  (await source.taskStatus.findMany({ where: { code: { startsWith: prefix } } })).map(({ code }) => code).sort();

test("models and SQL see each other's writes within a transaction, and nobody else does", async () => {
  await db.$transaction(async (tx) => {
    tx.$executeWithNext(insertion("seen by SQL"));
    expect(await codesLike("seen", tx)).toEqual(["seen by SQL"]);
    await tx.taskStatus.create({ data: status("seen by model") });
    expect(await tx.$queryRaw`SELECT id FROM task_statuses WHERE code LIKE 'seen%'`).toHaveLength(2);
    expect(await codesLike("seen")).toEqual([]);
  });
  expect(await codesLike("seen")).toEqual(["seen by SQL", "seen by model"]);
});

test("of many mixed transactions at once, each commits or rolls back whole", async () => {
  const numbers = Array.from({ length: 64 }, (_, index) => index);
  const run = (number) =>
    db.$transaction(async (tx) => {
      const writes = [
        () => tx.taskStatus.create({ data: status(`mixed ${number} model`) }),
        () => tx.$executeRaw`${insertion(`mixed ${number} sql`)}`,
      ];
      for (const write of number % 2 ? writes : writes.reverse()) await write();
      if (number % 3 === 0) throw new Error("undone");
    });
  // A nested write outside any transaction makes Prisma start one of its own, which must join none of the others.
  const alone = (number) =>
    db.permission.create({
      data: {
        code: `alone ${number}`,
        description: "",
        createdAt: new Date(),
        updatedAt: new Date(),
        roles: { create: { roleId: 1 } },
      },
    });
  await Promise.allSettled(numbers.flatMap((number) => [run(number), alone(number)]));
  const kept = numbers.filter((number) => number % 3 !== 0);
  expect(await codesLike("mixed")).toEqual(
    kept.flatMap((number) => [`mixed ${number} model`, `mixed ${number} sql`]).sort(),
  );
  expect(await db.rolePermission.count({ where: { permission: { code: { startsWith: "alone" } } } })).toBe(64);
  expect(pool.idleCount).toBe(pool.totalCount);
});

test("a transaction whose error was swallowed does not pass for committed", async () => {
  const swallowing = db.$transaction(async (tx) => {
    await tx.taskStatus.create({ data: status("swallowed") });
    await tx.taskStatus.create({ data: status("swallowed") }).catch(() => {});
  });
  await expect(swallowing).rejects.toThrow("the transaction was rolled back");
  expect(await codesLike("swallowed")).toEqual([]);
});

test("neither a model nor SQL can be used once its transaction has ended", async () => {
  const ended = await db.$transaction(async (tx) => tx);
  await expect(ended.$executeRaw`${insertion("late")}`).rejects.toThrow("after the end of its transaction");
  await expect(ended.taskStatus.create({ data: status("late") })).rejects.toThrow();
  expect(await codesLike("late")).toEqual([]);
});

test("statements that a connection has run before give what they gave the first time", async () => {
  const rounds = [];
  for (const round of [1, 2, 3]) {
    const answers = await db.$transaction((tx) =>
      Promise.all([
        tx.$queryRaw`SELECT ${"é\n"}::text AS text, NULL::text AS nothing, 7::bigint AS wide, ${[1, 2]}::int[] AS list,
          ${new Date(1000)}::timestamptz AS time, '{"a": 1}'::json AS json, ${Buffer.from([0, 255])}::bytea AS bytes`,
        tx.$queryRaw`SELECT FROM generate_series(1, ${2}::int)`,
        tx.$executeRaw`${insertion(`again ${round}`)}`,
        tx.$executeRaw`DELETE FROM task_statuses WHERE code = ${"none"}`,
      ]),
    );
    rounds.push(answers);
  }
  const row = { text: "é\n", nothing: null, wide: 7n, list: [1, 2], time: new Date(1000), json: { a: 1 } };
  for (const answers of rounds) expect(answers).toEqual([[{ ...row, bytes: Buffer.from([0, 255]) }], [{}, {}], 1, 0]);
});

test("where one of those fails, the commit behind it does not happen, and the connection serves the next", async () => {
  const insert = (...codes) =>
    db.$transaction((tx) => {
      for (const code of codes.slice(1)) tx.$executeWithNext(insertion(code));
      return tx.$commitWith(insertion(codes[0]));
    });
  await insert("known 1");
  await expect(insert("known 2", "known 3", "known 1")).rejects.toThrow("duplicate key");
  await insert("known 4");
  expect(await codesLike("known")).toEqual(["known 1", "known 4"]);
});
