import { expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask } from "../support/work.ts";

const arp = useServer();

test("tasks get labels and subtasks, are filtered, and are changed and deleted many at once", async () => {
  const cli = new Cli(arp.admin);
  const parent = await cli.json("task create --title Move --label office,q3 --priority high --due-date 2020-01-01");
  const part = await cli.json(`task create --title Pack --parent ${parent.id}`);
  const ids = async (flags) => (await cli.json(`task list ${flags}`)).map(({ id }) => id);
  expect(await ids("--label q3 --priority high --overdue --created-by me")).toEqual([parent.id]);
  expect(await ids(`--parent ${parent.id} --no-assigned`)).toEqual([part.id]);

  const updated = await cli.run(`task update ${parent.id} 999 ${part.id} --add-label soon --remove-label q3`);
  expect(updated).toEqual({ code: 1, stdout: "Updated 2 of 3 tasks\n", stderr: "Task 999: task not found\n" });
  expect(await cli.json("task labels")).toEqual(["office", "soon"]);
  expect((await cli.run(`task get ${parent.id}`)).stdout).toMatch(
    new RegExp(`office, soon.*${part.id} Pack \\(open\\)`, "s"),
  );
  expect((await cli.run(`task history ${parent.id}`)).stdout).toMatch(/created.*labels \["office","soon"\]/s);

  expect(await cli.error(`task delete ${parent.id} ${part.id}`)).toContain("--yes");
  await cli.json(`task delete ${parent.id},${part.id} --yes`);
  expect(await ids("")).toEqual([]);
});

test("a thread is written, edited, read, found and deleted, and its text stays text", async () => {
  const reader = await arp.user();
  const [cli, readers] = [new Cli(arp.admin), new Cli(reader)];
  const task = await createTask(reader, { title: "Zoo" });
  const { id } = await cli.json(`task comment ${task.id} "Is the pangolin fed?"`);
  expect((await readers.run("inbox")).stdout).toContain(`task ${task.id}: Is the pangolin fed?  commentAdded`);
  await cli.json(`comment edit ${id} "The pangolin is fed."`);
  await comment(reader, task, "\u001b[2JGood\nadmin@example.com");

  const { stdout } = await cli.run(`comment list ${task.id}`);
  expect(stdout).toMatch(/, edited\n {4}The pangolin is fed\.\n.*\n {4}.*Good\n {4}admin@example.com\n$/);
  expect(stdout).not.toContain("\u001b");
  expect((await cli.run(`task get ${task.id}`)).stdout).toContain(stdout);
  await indexed(arp);
  expect((await cli.run("search pangolin --kind comment")).stdout).toContain(`comment ${id} on task ${task.id}`);

  await cli.json(`comment delete ${id} --yes`);
  expect(await cli.error(`comment get ${id}`)).toBe("comment not found");
});
