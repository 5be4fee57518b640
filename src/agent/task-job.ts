import { ArpError } from "../client/index.ts";
import { reminder, taskBriefing } from "./briefing.ts";
import { commentJob } from "./comment-job.ts";
import { type ChatMessage, EARLIER_CALL, type EarlierCall, IN_PROGRESS, MESSAGE, type Task } from "./inbox.ts";
import type { Desk, Job } from "./job.ts";
import { awaitsAnswer } from "./questions.ts";
import type { Run } from "./run.ts";
import { leftOpen, outOfTurns, TaskLost } from "./setbacks.ts";
import { awaitsSubtasks, readSubtasks } from "./subtasks.ts";
import type { TaskInFull } from "./task-text.ts";
import { TaskWatch } from "./task-watch.ts";
import { mentionsAgent, NO_THREAD, readThread, replyUnlessDone } from "./thread.ts";

/** Null where there is nothing to do: the task is closed, gone or someone else's, or still waits for its subtasks. */
export async function taskJob(desk: Desk): Promise<Job | null> {
  const { task, items, runs } = desk.lease;
  if (!task) return null;
  const isOffered = task.assigneeId === null && desk.has("taskOffered");
  if (!task.isOpen || !(isOffered || task.assigneeId === desk.kit.me.id)) return commentJob(desk, task);
  if (items.every(({ kind }) => kind === "taskClosed") && (await awaitsSubtasks(desk, task.id))) return null;

  const isNew = runs.length === 0 && items.every(({ kind }) => kind === "taskCreated");
  const [thread, subtasks] = isNew
    ? [NO_THREAD, []]
    : await Promise.all([readThread(desk, task.id), readSubtasks(desk, task.id)]);
  return new TaskJob(desk, { task, thread, subtasks });
}

class TaskJob implements Job {
  readonly title: string;
  readonly #desk: Desk;
  readonly #task: Task;
  readonly #full: TaskInFull;
  #recent: ChatMessage[] = [];

  constructor(desk: Desk, full: TaskInFull) {
    this.title = `task ${full.task.id}`;
    this.#desk = desk;
    this.#task = full.task;
    this.#full = full;
  }

  async briefing(): Promise<string> {
    if (this.#task.statusId === IN_PROGRESS) {
      const $ = { first: 6, order: "NEWEST_FIRST" } as const;
      const latest = await this.#desk.tryCall((arp, options) => arp.query({ messages: { $, ...MESSAGE } }, options));
      const { id } = this.#desk.kit.me;
      this.#recent = (latest?.messages ?? [])
        .filter(({ senderId, receivers }) => senderId === id || receivers.includes(id))
        .reverse();
    }
    return taskBriefing(this.#desk, this.#full, this.#recent, await this.#earlierCalls());
  }

  async work(run: Run): Promise<void> {
    const desk = this.#desk;
    const { id } = this.#task;
    if (this.#task.assigneeId === null && !(await this.#claim())) {
      if (this.#isMentioned()) throw new TaskLost(id, "someone else has claimed the task");
      return run.withdraw("someone else has claimed the task", desk.signal);
    }

    const watch = new TaskWatch(desk, [id]);
    run.keep(watch);
    const texts: string[] = [];
    for (let reminded = false; ; reminded = true) {
      // A model that hands its task on has the rest of that turn's calls made, such as a word to the next owner.
      const text = await run.converse(desk.signal, () => watch.handedOn.size > 0);
      if (text) texts.push(text);
      if (!(await desk.isStillMine(id))) break;
      const lastWord = reminded || !run.hasTurnsLeft;
      const stop = { ...this.#full, recent: this.#recent, texts, lastWord };
      if ((await awaitsSubtasks(desk, id)) || (text !== null && (await awaitsAnswer(desk, stop)))) {
        await this.#wait();
        break;
      }
      if (text === null) throw outOfTurns(desk.kit.settings.maxIterations);
      if (lastWord) throw leftOpen(text);
      run.tell(reminder(this.#task));
    }
    await replyUnlessDone(desk, id, this.#full.thread, texts[0] ?? "");
  }

  async giveUp(reason: string): Promise<void> {
    await replyUnlessDone(this.#desk, this.#task.id, this.#full.thread, `I could not go on with this: ${reason}`);
    await this.#desk.failIfStillMine(this.#task.id, reason);
  }

  /** A mention is owed its answer, whoever has the task. */
  async afterLoss(): Promise<"over" | "again"> {
    return this.#isMentioned() ? "again" : "over";
  }

  #isMentioned(): boolean {
    return this.#full.thread.news.some((comment) => mentionsAgent(this.#desk, comment));
  }

  /** Read apart from the lease, so that a task with too long a past cannot block the inbox. */
  async #earlierCalls(): Promise<EarlierCall[] | "too many"> {
    if (this.#desk.lease.items.every((item) => item.kind === "taskCreated")) return [];
    const selection = { task: { $: { id: this.#task.id }, earlierCalls: EARLIER_CALL } };
    try {
      return (await this.#desk.tryCall((arp, options) => arp.query(selection, options)))?.task?.earlierCalls ?? [];
    } catch (error) {
      if (error instanceof ArpError && error.code === "LIMIT_EXCEEDED") return "too many";
      throw error;
    }
  }

  /** A refusal may be of our own claim, whose answer was lost. */
  async #claim(): Promise<boolean> {
    const claimed = await this.#desk.tryCall((arp, options) =>
      arp.mutate({ claimTask: { $: { id: this.#task.id }, id: true } }, options),
    );
    return claimed !== null || this.#desk.isStillMine(this.#task.id);
  }

  async #wait(): Promise<void> {
    const $ = { id: this.#task.id, input: { statusId: IN_PROGRESS } };
    await this.#desk.tryCall((arp, options) => arp.mutate({ updateTask: { $, id: true } }, options));
  }
}
