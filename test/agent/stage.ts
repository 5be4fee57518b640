import { expect, onTestFinished } from "vitest";
import { Agent } from "../../src/index.ts";
import { mutating, startModel } from "../support/model.ts";
import { createTask } from "../support/work.ts";
import { COMPLETE } from "../support/workflows.ts";

/** What the runner's tests share. Call these inside a test: what they start is stopped when it ends. */

export const taskIdIn = ({ briefing }) => /Task (\d+):/.exec(briefing)[1];
export const completing = (asked, output) => mutating(COMPLETE, { id: taskIdIn(asked), output });
export const writing = (to, content) =>
  mutating("mutation($input: NewMessage!) { createMessage(input: $input) { id } }", {
    input: { receivers: [to.id], content },
  });

export const commenting = (asked, content) =>
  mutating("mutation($input: NewComment!) { createComment(input: $input) { id } }", {
    input: { taskId: taskIdIn(asked), content },
  });

export const waitingOn = async (arp, task) =>
  (await arp.admin.get("query($id: ID!) { task(id: $id) { waitingOn } }", task)).waitingOn;

/** A script that closes each task with its first turn. */
export const diligent = (asked) => (asked.turn === 0 ? completing(asked) : "Done.");

export function newRunner(user, model, options = {}) {
  const lines = [];
  const log = (line) => lines.push(line);
  const agent = new Agent({ url: user.url, token: user.token, baseUrl: model.url, log, ...options });
  onTestFinished(() => agent.stop());
  return Object.assign(agent, { lines });
}

export async function startRunner(user, model, options) {
  const agent = newRunner(user, model, options);
  const ready = expect.poll(() => agent.lines.join("\n")).toContain("ready: ");
  await Promise.race([agent.run(), ready]);
  return agent;
}

/** The admin's view of one agent. */
export function overseeing(arp, user) {
  const read = (task) =>
    arp.admin.get("query($id: ID!) { task(id: $id) { status { code } failureReason assigneeId } }", task);
  return {
    assign: (title = "task", input = {}) => createTask(arp.admin, { title, assigneeId: user.id, ...input }),
    /** Waits for the task to get this status, and returns it. */
    async reaches(task, code) {
      await expect.poll(async () => (await read(task)).status.code).toBe(code);
      return read(task);
    },
    /** Waits until every item is acknowledged. */
    idle: () => expect.poll(() => user.get("{ inbox { id } }")).toEqual([]),
    runs: () => user.get("{ agentRuns { status error tokens steps cause { table } } }"),
    said: async () =>
      (await user.get("{ messages { senderId content } }")).flatMap((each) =>
        each.senderId === user.id ? each.content : [],
      ),
  };
}

/** A new agent whose runner is given single jobs, with `ask`. */
export async function prompting(arp, script, behaviour, options) {
  const user = await arp.agent();
  const model = await startModel(script, behaviour);
  const runner = newRunner(user, model, options);
  return { model, runner, ask: () => runner.prompt("Hello"), ...overseeing(arp, user) };
}

/** A new agent with no role, a stand-in with this script, and a runner that is ready, or that `start` starts. */
export async function stage(arp, script, { user: profile, model: behaviour, later = false, ...options } = {}) {
  const user = await arp.user({ kind: "AGENT", ...profile });
  const model = await startModel(script, behaviour);
  const start = () => startRunner(user, model, options);
  return { user, model, start, runner: later ? null : await start(), ...overseeing(arp, user) };
}
