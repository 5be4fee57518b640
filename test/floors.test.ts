import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";

const FLOORS = [
  "values",
  "kernel",
  "access",
  "work",
  "connectors",
  "workflow",
  "agents",
  "models",
  "documents",
  "search",
  "steps",
  "delivery",
  "retention",
  "hosts",
];

/** The files, of those given, in which the project's linter finds an import that is not allowed. */
function refusedAmong(files) {
  const directory = mkdtempSync(join(tmpdir(), "arp-floors-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  for (const path of ["biome.json", "scripts/no-inline-import-types.grit"]) cpSync(path, join(directory, path));
  for (const [path, code] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), code);
  }
  const flags = ["--vcs-enabled=false", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(resolve("node_modules/.bin/biome"), ["lint", ...flags, "src"], {
    cwd: directory,
    encoding: "utf8",
  });
  return [...stdout.matchAll(/(?:noRestrictedImports|plugin),file=.*?(src\/core\/[^,]+)/g)]
    .map(([, path]) => path)
    .sort();
}

const typeFrom = (path) => `import type { A } from "${path}";\nexport type B = A;\n`;

test("core holds nothing but its floors and the file that puts them together", () => {
  expect(readdirSync("src/core").filter((name) => !FLOORS.includes(name))).toEqual(["core.ts"]);
});

test("the linter refuses exactly the imports that point to a higher floor, even of a type", () => {
  const [files, upward] = [{}, []];
  for (const [level, from] of FLOORS.entries()) {
    for (const [otherLevel, to] of [...FLOORS, "core"].entries()) {
      const path = `src/core/${from}/from-${to}.ts`;
      files[path] = typeFrom(to === "core" ? "../core.ts" : `../${to}/a.ts`);
      if (otherLevel > level) upward.push(path);
    }
  }
  expect(refusedAmong(files)).toEqual(upward.sort());
});

test("nor can a floor reach up in another way, or the pure parts reach the database", () => {
  const files = {
    "src/core/kernel/again.ts": 'export type { A } from "../work/a.ts";\n',
    "src/core/kernel/inline.ts": 'export type B = import("../work/a.ts").A;\n',
    "src/core/kernel/late.ts": 'export const b = await import("../work/a.ts");\n',
    "src/core/kernel/roundabout.ts": typeFrom("../../core/work/a.ts"),
    "src/core/values/db.ts": typeFrom("../../db/client.ts"),
    "src/core/work/transport.ts": typeFrom("../../transports/a.ts"),
    "src/core/workflow/engine/kernel.ts": typeFrom("../../kernel/a.ts"),
    "src/core/workflow/engine/store.ts": typeFrom("../step.ts"),
  };
  expect(refusedAmong(files)).toEqual(Object.keys(files));
});
