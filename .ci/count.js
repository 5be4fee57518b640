// Prints the totals of a Vitest JSON report.
import { existsSync, readFileSync } from "node:fs";

const file = process.argv[2];
if (!existsSync(file)) {
  console.log("The tests did not run.\n0 passed, 1 failed");
  process.exit(1);
}

const report = JSON.parse(readFileSync(file, "utf8"));
// A file that fails to load, or fails in a hook, has no failed test to be counted by.
const brokenFiles = report.testResults.filter(
  ({ status, assertionResults }) => status === "failed" && assertionResults.every((test) => test.status !== "failed"),
);
const failed = report.numFailedTests + brokenFiles.length;
console.log(`${report.numPassedTests} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
