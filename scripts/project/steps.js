import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root, runNode } from "./run.js";
import { filesIn } from "./stamps.js";

/** Each is a Vite app in src/<name>, built into dist/public/<name>, with what it imports from outside that folder. */
const BROWSER_APPS = {
  console: ["src/client", "src/core/values", "examples/workflows"],
  playground: ["src/client", "src/core/values", "src/console/api", "src/console/shell/theme.ts"],
};

// Standard output is left to what runs after the build, and to `npm pack --json`.
const toStderr = { stdio: ["ignore", 2, 2] };

export const generate = {
  name: "generate",
  title: "Generating code from the schemas",
  inputs: [
    "scripts/generate.js",
    "scripts/client-types.js",
    "prisma/schema.prisma",
    "schema.graphql",
    "src/graphql/sources.ts",
  ],
  outputs: ["src/db/generated", "src/graphql/generated", "src/client/generated"],
  run: () => runNode(["scripts/generate.js"], toStderr),
};

const compile = {
  name: "compile",
  title: "Compiling the server",
  inputs: ["src", "tsconfig.json", "tsconfig.build.json"],
  outputs: ["dist"],
  except: ["dist/public", ...Object.keys(BROWSER_APPS).map((app) => `src/${app}`)],
  async run() {
    await runNode(["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json"], toStderr);
    // tsc leaves the output of a deleted source behind.
    for (const output of filesIn(compile.outputs, compile.except)) {
      const source = output.replace(/^dist/, "src").replace(/\.(js|d\.ts)(\.map)?$/, ".ts");
      if (!existsSync(join(root, source))) rmSync(join(root, output));
    }
  },
};

const bundle = (app) => ({
  name: app,
  title: `Bundling the ${app}`,
  inputs: [`src/${app}`, ...BROWSER_APPS[app]],
  outputs: [`dist/public/${app}`],
  run: () =>
    runNode(["node_modules/vite/bin/vite.js", "build", `src/${app}`], {
      ...toStderr,
      env: { ...process.env, NODE_ENV: "production" },
    }),
});

/** The steps of a chain run in order, and the chains side by side. All of them need what `generate` makes. */
export const chains = [[compile, bundle("console")], [bundle("playground")]];
