import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { BREAKS } from "../../chaos/breaks.js";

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

test("each break fails its own guarantee, and the others hold", { timeout: 700_000 }, async () => {
  const breaks = Object.keys(BREAKS).join();
  const { code, stdout, stderr } = await chaos("--workflows", "8", "--faults", "crash", "--break", breaks);
  const broken = [...stdout.matchAll(/^BROKEN +([^(]+) \(.*?\): (.*)/gm)].map((match) => match.slice(1));
  expect(Object.fromEntries(broken), stdout + stderr).toEqual({
    "no inbox item is missing": expect.stringContaining("user and event"),
    "no webhook is missing, or has two ids": expect.stringContaining("event"),
    "no budget was passed": expect.stringContaining("the connector was billed"),
    "no unsafe call arrived twice": expect.stringContaining("came 2 times"),
    "every step did its work, or said that it is in doubt": expect.stringContaining("output of run"),
    "no acknowledged upload lacks its bytes, its text or its run": expect.stringContaining(
      "lacks its bytes and its text and its run",
    ),
    "no outsider saw a private record": expect.stringContaining("service"),
  });
  expect(code).toBe(1);
  expect(stderr).toMatch(/The log of server 1:\n.*"level":"warn".*The log of server 2:\n/s);
});

test.for(["--faults=frost", "--break=everything", "--workflow=8"])("%s gets the usage", async (flag) => {
  expect(await chaos(flag)).toMatchObject({ code: 2, stderr: expect.stringContaining("Usage:") });
});
