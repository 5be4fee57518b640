import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { runSql } from "../support/postgres.ts";

const TYPES = {
  Int: "integer",
  BigInt: "bigint",
  Float: "double precision",
  String: "text",
  Boolean: "boolean",
  Bytes: "bytea",
  DateTime: "timestamp(3) without time zone",
};
const NATIVE_TYPES = { "Timestamptz(3)": "timestamp(3) with time zone", Uuid: "uuid", VarBit: "bit varying" };
const MODELS = [
  ...readFileSync(new URL("../../prisma/schema.prisma", import.meta.url), "utf8")
    .replace(/\/\/.*/g, "")
    .matchAll(/^model (\w+) \{(.*?)^\}/gms),
].map(([, name, body]) => ({ name, body, table: /@@map\("(\w+)"\)/.exec(body)?.[1] ?? name }));

function fieldsOf({ body }) {
  return [...body.matchAll(/^ +(\w+) +(\w+)(\[\]|\?)?(.*)/gm)]
    .map(([, name, type, modifier, attributes]) => ({ name, type, modifier, attributes }))
    .filter(({ type }) => !MODELS.some((model) => model.name === type));
}

let url = "";
beforeAll(async () => {
  url = await createDatabase();
});

/** The migrator's own table is no part of the model. */
const OWN_TABLES = "relnamespace = 'public'::regnamespace AND relkind = 'r' AND relname NOT LIKE '%migrations'";
const lines = async (query) => (await runSql(url, query)).map(({ line }) => line).sort();

test("the models have the tables, columns, types and nullability that the migrations make", async () => {
  const declared = MODELS.flatMap((model) =>
    fieldsOf(model).map(({ name, type, modifier, attributes }) => {
      const base = NATIVE_TYPES[/@db\.(\S+)/.exec(attributes)?.[1]] ?? TYPES[type];
      return `${model.table}.${name} ${base}${modifier ?? ""}${attributes.includes("@default") ? " default" : ""}`;
    }),
  );
  expect(declared.sort()).toEqual(
    await lines(`
      SELECT concat(relname, '.', attname, ' ', format_type(atttypid, atttypmod),
        CASE WHEN NOT attnotnull THEN '?' END, CASE WHEN atthasdef THEN ' default' END) AS line
      FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid WHERE ${OWN_TABLES} AND attnum > 0 AND NOT attisdropped`),
  );
});

test("the models have the primary keys and unique constraints that the migrations make", async () => {
  const declared = MODELS.flatMap((model) => [
    ...fieldsOf(model).flatMap(({ name, attributes }) =>
      [...attributes.matchAll(/@(id|unique)\b/g)].map(([, kind]) => `${model.table} ${kind} ${name}`),
    ),
    ...[...model.body.matchAll(/@@(id|unique)\(\[(.*?)\]/g)].map(
      ([, kind, names]) => `${model.table} ${kind} ${names}`,
    ),
  ]);
  expect(declared.sort()).toEqual(
    await lines(`
      SELECT concat_ws(' ', relname, CASE WHEN indisprimary THEN 'id' ELSE 'unique' END, (
        SELECT string_agg(attname, ', ' ORDER BY place) FROM unnest(indkey) WITH ORDINALITY AS key (number, place)
        JOIN pg_attribute ON attrelid = indrelid AND attnum = number)) AS line
      FROM pg_class JOIN pg_index ON indrelid = pg_class.oid WHERE ${OWN_TABLES} AND indisunique
        AND indexprs IS NULL`),
  );
});
