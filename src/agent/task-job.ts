import { reminder, taskBriefing } from "./briefing.ts";
import { type ChatMessage, IN_PROGRESS, MESSAGE, type Task } from "./inbox.ts";
import type { Desk, Job } from "./job.ts";
import type { Run } from "./run.ts";
import { DeadEnd, shorten } from "./setbacks.ts";

/** Null where there is nothing to do: the task is closed, gone, or someone else's. */
export function taskJob(desk: Desk): Job | null {
  const { task, items } = desk.lease;
  const offered = task?.assigneeId === null && items.some((item) => item.kind === "taskOffered");
  return task?.isOpen && (offered || task.assigneeId === desk.kit.me.id) ? new TaskJob(desk, task) : null;
}

class TaskJob implements Job {
  readonly title: string;
  readonly #desk: Desk;
  readonly #task: Task;
  #recent: ChatMessage[] = [];

  constructor(desk: Desk, task: Task) {
    this.title = `task ${task.id}`;
    this.#desk = desk;
    this.#task = task;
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
    return taskBriefing(this.#desk.kit, this.#desk.lease, this.#task, this.#recent);
  }

  async work(run: Run): Promise<void> {
    const { signal, kit } = this.#desk;
    if (this.#task.assigneeId === null && !(await this.#claim()))
      return run.withdraw("someone else has claimed the task", signal);

    for (let reminded = false; ; reminded = true) {
      const text = await run.converse(signal);
      if (!(await this.#isStillMine())) return;
      if (text === null)
        throw new DeadEnd(`the model ran out of turns: ${kit.settings.maxIterations} (ARP_AGENT_MAX_ITERATIONS)`);

      // A message with no question mark may be a question too, or only a report. The reminder tells them apart.
      const sent = await this.#desk.sentMessages();
      const lastWord = reminded || !run.hasTurnsLeft;
      const askedBefore = this.#recent.at(-1)?.senderId === kit.me.id;
      if (sent.some(({ content }) => /[?？؟]/.test(content)) || (lastWord && (sent.length > 0 || askedBefore)))
        return this.#awaitAnswer();
      if (lastWord)
        throw new DeadEnd(`the model stopped without closing the task${text && `. It said: ${shorten(text, 1000)}`}`);
      run.tell(reminder(this.#task));
    }
  }

  async giveUp(reason: string): Promise<void> {
    const $ = { id: this.#task.id, reason };
    if (await this.#isStillMine())
      await this.#desk.tryCall((arp, options) => arp.mutate({ failTask: { $, id: true } }, options));
  }

  /** A refusal may be of our own claim, whose answer was lost. */
  async #claim(): Promise<boolean> {
    const claimed = await this.#desk.tryCall((arp, options) =>
      arp.mutate({ claimTask: { $: { id: this.#task.id }, id: true } }, options),
    );
    return claimed !== null || this.#isStillMine();
  }

  async #isStillMine(): Promise<boolean> {
    const now = await this.#desk.tryCall((arp, options) =>
      arp.query({ task: { $: { id: this.#task.id }, isOpen: true, assigneeId: true } }, options),
    );
    return now?.task?.isOpen === true && now.task.assigneeId === this.#desk.kit.me.id;
  }

  async #awaitAnswer(): Promise<void> {
    const $ = { id: this.#task.id, input: { statusId: IN_PROGRESS } };
    await this.#desk.tryCall((arp, options) => arp.mutate({ updateTask: { $, id: true } }, options));
  }
}
