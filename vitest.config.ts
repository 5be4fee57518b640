import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Generous, because a timeout here only ends a test that hangs. Speed is measured in bench/.
    testTimeout: 400_000,
    hookTimeout: 400_000,
    expect: { poll: { timeout: 120_000, interval: 25 } },
    maxWorkers: 2,
  },
});
