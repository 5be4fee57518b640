import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";

const RUN = fileURLToPath(new URL("../../chaos/run.js", import.meta.url));

function chaos(...args) {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [RUN, ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
    onTestFinished(() => void child.kill());
  });
}

const verdicts = (stdout, word) =>
  stdout.split("\n").flatMap((line) => (line.startsWith(word) ? /^\w+ +([^(]+) \(/.exec(line)[1] : []));

test("every guarantee holds through killed and frozen servers, a crashed Postgres, and cut and silent connections", {
  timeout: 700_000,
}, async () => {
  const { code, stdout, stderr } = await chaos("--seed", "7", "--workflows", "80");
  expect(code, stdout + stderr).toBe(0);
  expect(stdout.match(/^ +\d+ × /gm)).toHaveLength(5);
  expect(verdicts(stdout, "held")).toHaveLength(13);
  expect(stdout).not.toContain("(0 checked)");
  expect(stderr).not.toContain("The log of server");
});

test("the run fails where the inbox is made to lose items", { timeout: 700_000 }, async () => {
  const { code, stdout, stderr } = await chaos("--workflows", "8", "--faults", "crash", "--break", "inbox");
  expect(verdicts(stdout, "BROKEN"), stdout + stderr).toEqual(["no inbox item is missing"]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/The log of server 1:\n.*"level":"warn".*The log of server 2:\n/s);
});

const UPLOADS = "no acknowledged upload lacks its bytes, its text or its run";

test.for([
  ["webhooks", "no webhook is missing, or has two ids", "event"],
  ["calls", "no unsafe call arrived twice", "charge 1 came 2 times"],
  ["items", "every step did its work, or said that it is in doubt", "output of run"],
  ["bytes", UPLOADS, "lacks its bytes"],
  ["text", UPLOADS, "lacks its text"],
  ["runs", UPLOADS, "lacks its run"],
  ["budget", "no budget was passed", "the connector was billed"],
  ["privacy", "no outsider saw a private record", "service"],
])("--break %s fails on: %s", { timeout: 700_000 }, async ([name, guarantee, example]) => {
  const { code, stdout, stderr } = await chaos("--workflows", "8", "--faults", "none", "--break", name);
  expect(verdicts(stdout, "BROKEN"), stdout + stderr).toEqual([guarantee]);
  expect(stdout.match(/^BROKEN.*\): (.*)/m)[1]).toContain(example);
  expect(code).toBe(1);
});

test.for(["--faults=frost", "--break=everything", "--workflow=8"])("%s gets the usage", async (flag) => {
  expect(await chaos(flag)).toMatchObject({ code: 2, stderr: expect.stringContaining("Usage:") });
});
