import { defineConfig } from "vitest/config";
import { parseCLI } from "vitest/node";

/** `npm run test:full` runs these. `npm test` runs the rest, or whichever files it is given. */
const SLOW = [
  // Chaos
  "test/chaos/**/*.test.ts",
  "test/core/steps/crashes.test.ts",
  "test/agent/setbacks.test.ts",
  "test/db/{embedded,watchdog}.test.ts",
  "test/server/silence.test.ts",
  // Loads
  "test/graphql/limits.test.ts",
  "test/limits/{loads,strangers,work}.test.ts",
  "test/transports/backpressure.test.ts",
  // OCR
  "test/reader/{scans,process}.test.ts",
  "test/fuzz/files.test.ts",
  "test/core/documents/tools.test.ts",
  "test/examples/documents.test.ts",
  // Every field of the schema, by every kind of user
  "test/graphql/matrix.test.ts",
  "test/privacy/{canary,documents}.test.ts",
  // OAuth, apart from its tokens
  "test/core/hosts/{authorization,client-documents,rights}.test.ts",
  // Password links and single sign-on
  "test/core/access/{password-links,single-sign-on}.test.ts",
  // Many sweeps of the timers
  "test/core/workflow/deadlines.test.ts",
  "test/core/retention/**/*.test.ts",
  // Mail servers that are down, slow and back again
  "test/core/delivery/mail/faults.test.ts",
  // Many runners, or many waits for the search index
  "test/agent/{lost-tasks,subtasks,threads}.test.ts",
  "test/privacy/teamwork.test.ts",
  // Packaging
  "test/package/**/*.test.ts",
  // The built package from outside: in a browser, or as servers that are started and killed
  "test/console/**/*.test.ts",
  "test/playground.test.ts",
  "test/demo/**/*.test.ts",
  "test/manual/**/*.test.ts",
  "test/agent/command.test.ts",
  "test/db/{backup,pgbouncer,schemas}.test.ts",
  "test/core/documents/reading.test.ts",
  "test/cli/{browser-login,insights,live,mcp,mending,people,records,removed,search,teamwork,trials,workflows}.test.ts",
  "test/core/search/{ask,meaning,tools,upkeep}.test.ts",
  "test/examples/first-workflow.test.ts",
  "test/server/{process,replicas-crash}.test.ts",
  "test/transports/mcp-conformance.test.ts",
];
const namesFiles = parseCLI(["vitest", ...process.argv.slice(2)]).filter.length > 0;

export default defineConfig(({ mode }) => ({
  // Vite would load the ES build beside the one that the libraries require, and each refuses the other's schemas.
  resolve: { alias: [{ find: /^graphql$/, replacement: "graphql/index.js" }] },
  test: {
    include: mode === "full" ? SLOW : ["test/**/*.test.ts"],
    exclude: mode === "full" || namesFiles ? [] : SLOW,
    globalSetup: "test/support/global-setup.ts",
    // Generous, because a timeout here only ends a test that hangs. Speed is measured in bench/.
    testTimeout: 400_000,
    hookTimeout: 400_000,
    // Most polls ask the server, so a short interval takes the processor from the work that is waited for.
    expect: { poll: { timeout: 120_000, interval: 100 } },
    // A worker loads the server's code once for all its files, which takes longer than most of them run.
    isolate: false,
    restoreMocks: true,
    // As `arp serve` does. Optimising Prisma's WebAssembly takes longer than it saves.
    execArgv: ["--no-wasm-tier-up", "--no-wasm-dynamic-tiering", "--liftoff-only"],
    // Also on two cores: a test often waits for a timer or another process, and the others use that time.
    maxWorkers: mode === "full" ? 3 : 4,
  },
}));
