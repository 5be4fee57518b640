import { describe, expect, test } from "vitest";
import { mutating } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { sendMessage, updateTask } from "../support/work.ts";
import { COMPLETE } from "../support/workflows.ts";
import { completing, stage, writing } from "./stage.ts";

const arp = useServer({ ARP_MAX_HOPS: "4" });

const isMessage = ({ briefing }) => briefing.includes("Event: messageAdded");

/** An agent whose model asks the admin about each task, and meets messages with `onMessage`. */
async function asking(onMessage, options, question = "Which colour?") {
  const onTask = ({ turn }) => (turn === 0 ? writing(arp.admin, question) : "I will wait.");
  const scene = await stage(arp, (asked) => (isMessage(asked) ? onMessage(asked) : onTask(asked)), options);
  const task = await scene.assign("Paint the door");
  await scene.reaches(task, "in_progress");
  const tell = async (text, from = arp.admin) => {
    await sendMessage(from, [scene.user], text);
    await scene.idle();
  };
  return { ...scene, task, tell };
}

describe.each(["AGENT", "HUMAN"])("with an account of kind %s", (kind) => {
  const options = { user: { kind } };

  test("a person gets the last text as a reply, unless a tool has replied", async () => {
    const script = ({ briefing, turn }) =>
      briefing.includes("second") && turn === 0 ? writing(arp.admin, "By tool.") : "By text.";
    const { user, model, runner, idle, said } = await stage(arp, script, options);
    for (const text of ["first", "second"]) await sendMessage(arp.admin, [user], text);
    await idle();
    expect(await said()).toEqual(["By text.", "By tool."]);
    expect(model.requests.items[1].briefing).toMatch(/first\nyou: By text\..*second/s);
    expect(runner.lines.some((line) => line.includes("no hop limit"))).toBe(kind === "HUMAN");
  });

  test("a task that has asked a question stays in progress, and the answer wakes it", async () => {
    const { model, task, tell, reaches } = await asking((asked) => (asked.turn ? "" : completing(asked)), options);
    await tell("Blue.");
    await reaches(task, "done");
    expect(model.requests.items.find(isMessage).briefing).toMatch(/Which colour\?.*Blue\..*Paint the door/s);
  });

  test("a task that is left open after its answer is reminded of once, and then fails", async () => {
    const { model, task, tell, reaches } = await asking(() => "Thanks.", options);
    await tell("Blue.");
    expect((await reaches(task, "failed")).failureReason).toContain("stopped without closing the task");
    expect(model.requests.items.filter(isMessage)).toHaveLength(2);
  });
});

test("a request with no question mark keeps the task waiting too, as does an edit of the task", async () => {
  const script = ({ turn, briefing }) =>
    turn === 0 && briefing.includes("taskCreated") ? writing(arp.admin, "Tell me the colour.") : "I will wait.";
  const { assign, reaches, idle } = await stage(arp, script);
  const task = await assign();
  await reaches(task, "in_progress");
  await updateTask(arp.admin, task, { priority: "high" });
  await idle();
  await reaches(task, "in_progress");
});

test("a task waits on where the model asks again, or someone else writes", async () => {
  const { task, tell, reaches } = await asking(({ last }) => (last.includes("Blue.") ? "Light or dark?" : "Hello."));
  await tell("Good morning.", await arp.user());
  await tell("Blue.");
  await reaches(task, "in_progress");
});

test("an answer that closes one of two waiting tasks leaves the other waiting", async () => {
  const scene = await asking(({ turn }) => (turn ? "Thanks." : mutating(COMPLETE, scene.task)));
  const other = await scene.assign("Paint the gate");
  await scene.reaches(other, "in_progress");
  await scene.tell("The door is blue.");
  await scene.reaches(scene.task, "done");
  await scene.reaches(other, "in_progress");
});

test("an agent's message gets no reply from the last text", async () => {
  const { user, model, idle, said } = await stage(arp, () => "You are welcome.");
  await sendMessage(await arp.agent(), [user], "Thanks.");
  await idle();
  expect([model.requests.items.length, await said()]).toEqual([1, []]);
});

test("two runners that answer every message of each other stop at the hop limit", async () => {
  const pair = [];
  for (const other of [1, 0])
    pair.push(await stage(arp, ({ turn }) => (turn === 0 ? writing(pair[other].user, "And you?") : "")));
  await sendMessage(arp.admin, [pair[0].user], "Begin.");
  await expect.poll(() => arp.admin.get("{ heldEvents { hops } }")).toEqual([{ hops: 5 }]);
  for (const each of pair) await each.idle();
  expect(pair.map(({ model }) => model.requests.items.filter(({ turn }) => turn === 0).length)).toEqual([3, 2]);
});
