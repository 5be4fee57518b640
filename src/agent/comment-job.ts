import { commentBriefing } from "./briefing.ts";
import type { Task } from "./inbox.ts";
import type { Desk, Job } from "./job.ts";
import { outOfTurns } from "./setbacks.ts";
import { readSubtasks } from "./subtasks.ts";
import { mentionsAgent, post, readThread, replyUnlessDone } from "./thread.ts";

/** For comments on a task that is not the agent's to do now. Null where none of them is meant for it. */
export async function commentJob(desk: Desk, task: Task): Promise<Job | null> {
  if (!desk.has("commentAdded")) return null;
  const thread = await readThread(desk, task.id);
  const wasItsOwn = task.assigneeId === desk.kit.me.id;
  if (!thread.news.some((comment) => wasItsOwn || mentionsAgent(desk, comment))) return null;
  return {
    title: `comment on task ${task.id}`,
    briefing: async () => commentBriefing(desk, { task, thread, subtasks: await readSubtasks(desk, task.id) }),
    async work(run) {
      const text = await run.converse(desk.signal);
      if (text === null) throw outOfTurns(desk.kit.settings.maxIterations);
      await replyUnlessDone(desk, task.id, thread, text);
    },
    giveUp: (reason) => post(desk, task.id, `I could not answer this and have set it aside: ${reason}`, "last word"),
    afterLoss: async () => "over",
  };
}
