// Writes the code that is derived from prisma/schema.prisma and schema.graphql.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import * as resolvers from "@graphql-codegen/typescript-resolvers";
import { buildSchema, parse } from "graphql";
import { clientTypes } from "./client-types.js";

const root = fileURLToPath(new URL("..", import.meta.url));

// Generating needs no native engine; naming any existing file keeps Prisma from downloading one.
execFileSync(process.execPath, [join(root, "node_modules/prisma/build/index.js"), "generate", "--no-hints"], {
  cwd: root,
  env: { ...process.env, CHECKPOINT_DISABLE: "1", PRISMA_SCHEMA_ENGINE_BINARY: process.execPath },
  stdio: ["ignore", "ignore", "inherit"],
});

// Each type that sources.ts exports is what the resolvers of the GraphQL type of that name receive.
const sources = readFileSync(join(root, "src/graphql/sources.ts"), "utf8");
const mapped = [...sources.matchAll(/export type \{([^}]+)\}/g)].flatMap(([, names]) =>
  names.match(/\w+(?=\s*(,|$))/g),
);

const schema = readFileSync(join(root, "schema.graphql"), "utf8");
const filename = join(root, "src/graphql/generated/types.ts");
const types = await codegen({
  filename,
  schema: parse(schema),
  documents: [],
  plugins: [{ typescript: {} }, { resolvers: {} }],
  pluginMap: { typescript, resolvers },
  config: {
    useTypeImports: true,
    enumsAsTypes: true,
    contextType: "../request.ts#RequestContext",
    scalars: { JSON: "unknown", ID: { input: "string", output: "string | number" } },
    mappers: Object.fromEntries(mapped.map((name) => [name, `../sources.ts#${name} as ${name}Source`])),
  },
});
write(filename, types);
write(join(root, "src/client/generated/schema.ts"), clientTypes(buildSchema(schema)));

function write(path, code) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
}
