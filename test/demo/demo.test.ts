import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { signIn } from "../support/actor.ts";
import { scratchDirectory } from "../support/process.ts";

const BIN = fileURLToPath(new URL("../../bin/arp.js", import.meta.url));

test("the demo's scripted agent moves the sample workflows on, and nothing is left when it stops", async () => {
  const cwd = scratchDirectory();
  // It must take no notice of a real database.
  const env = { PATH: process.env.PATH, PORT: "0", TMPDIR: cwd, DATABASE_URL: "not even a URL" };
  const demo = spawn(process.execPath, [BIN, "demo"], { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
  const exit = once(demo, "close");
  onTestFinished(() => demo.kill() && exit);
  const greeting = String(await once(demo.stdout, "data"));
  expect(greeting).toContain("scripted");
  const admin = await signIn(
    /ready at (\S+)/.exec(greeting)[1],
    "admin@example.com",
    /Password: +(\S+)/.exec(greeting)[1],
  );

  const myWork = async () => (await admin.get("{ myTasks { title } }")).map((task) => task.title).sort();
  await expect
    .poll(myWork)
    .toEqual([
      "Approve 4200 for Example Paper Co.",
      "Approve invoice.jpg",
      "Approve the apology for order 1002",
      "Decide on a customer's request",
      "Restore the service",
      "Review the weekly report",
      "Welcome new.colleague@example.com",
    ]);

  const outputs = async () => (await admin.get("{ workflowInstances { output } }")).map((run) => run.output);
  await expect.poll(outputs).toContainEqual({ order: "1001", outcome: "Shipped as SAMPLE-1" });

  await admin.get('mutation { createMessage(input: { receivers: ["4"], content: "Who are you?" }) { id } }');
  const lastWord = async () => (await admin.get('{ messages(withUserId: "4") { content } }')).at(-1).content;
  await expect.poll(lastWord).toContain("I am a scripted stand-in, not a language model.");

  const thread = async () =>
    (await admin.get('{ tasks(filter: { label: "purchasing" }) { comments { authorId } } }'))[0].comments;
  await expect.poll(thread).toEqual([{ authorId: "1" }, { authorId: "2" }, { authorId: "4" }]);

  demo.kill("SIGINT");
  expect(await exit).toEqual([0, null]);
  expect(readdirSync(cwd)).toEqual([]);
});
