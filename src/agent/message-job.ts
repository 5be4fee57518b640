import { shorten } from "../core/values/text.ts";
import { answerReminder, messageBriefing } from "./briefing.ts";
import { type ChatMessage, IN_PROGRESS, MESSAGE, TASK, type Task } from "./inbox.ts";
import type { Desk, Job } from "./job.ts";
import type { Run } from "./run.ts";
import { isQuestion, type SentMessage, sentMessages } from "./sent.ts";
import { leftOpen, outOfTurns, type TaskLost } from "./setbacks.ts";
import { awaitsSubtasks, readSubtasks } from "./subtasks.ts";
import type { TaskInFull } from "./task-text.ts";
import { TaskWatch } from "./task-watch.ts";
import { commentsForLease, NO_THREAD, readThread } from "./thread.ts";

const RECENT_MESSAGES = 10;
const LISTED_TASKS = 20;
const WAITING_TASKS = 5;

/** Null where the message has been deleted. */
export async function messageJob(desk: Desk, id: string): Promise<Job | null> {
  const message = (await desk.tryCall((arp, options) => arp.query({ message: { $: { id }, ...MESSAGE } }, options)))
    ?.message;
  if (!message) return null;
  const $ = { id: message.senderId };
  const sender = (
    await desk.tryCall((arp, options) => arp.query({ user: { $, kind: true, name: true, email: true } }, options))
  )?.user;
  // Where the agent may not read users: only a person's action has no hops.
  const fromPerson = sender ? sender.kind === "HUMAN" : desk.lease.items[0]?.event.hops === 0;
  const name = sender ? `, ${shorten(sender.name ?? sender.email, 200)}` : "";
  return new MessageJob(
    desk,
    message,
    fromPerson,
    `user ${message.senderId}${name} (${fromPerson ? "a person" : "an agent"})`,
  );
}

class MessageJob implements Job {
  readonly title: string;
  readonly #desk: Desk;
  readonly #message: ChatMessage;
  readonly #fromPerson: boolean;
  readonly #from: string;
  /** Its tasks in progress before the model was called, newest first. */
  #waiting: TaskInFull[] = [];

  constructor(desk: Desk, message: ChatMessage, fromPerson: boolean, from: string) {
    this.title = `message ${message.id}`;
    this.#desk = desk;
    this.#message = message;
    this.#fromPerson = fromPerson;
    this.#from = from;
  }

  async briefing(): Promise<string> {
    const { id, senderId } = this.#message;
    const $ = { withUserId: senderId, first: RECENT_MESSAGES, order: "NEWEST_FIRST" } as const;
    const [{ messages }, waiting, open] = await Promise.all([
      this.#desk.call((arp, options) => arp.query({ messages: { $, ...MESSAGE } }, options)),
      this.#ownTasks({ statusCode: "in_progress" }, WAITING_TASKS),
      this.#ownTasks({ open: true }, LISTED_TASKS),
    ]);
    this.#waiting = await Promise.all(
      waiting.map(async (task) => ({
        task,
        thread: await readThread(this.#desk, task.id),
        subtasks: await readSubtasks(this.#desk, task.id),
      })),
    );
    // The sender's later messages each get their own turn.
    const conversation = messages
      .filter((each) => Number(each.id) < Number(id) || each.senderId !== senderId)
      .reverse();
    const others = open.filter((task) => task.statusId !== IN_PROGRESS);
    const tasks = [...this.#waiting, ...others.map((task) => ({ task, thread: NO_THREAD, subtasks: [] }))];
    return messageBriefing(this.#desk.kit, this.#desk.lease, this.#message, this.#from, conversation, tasks);
  }

  async work(run: Run): Promise<void> {
    run.keep(
      new TaskWatch(
        this.#desk,
        this.#waiting.map(({ task }) => task.id),
      ),
    );
    let text = await this.#converse(run);
    let answered = await this.#answeredTask(text);
    if (answered && run.hasTurnsLeft) {
      run.tell(answerReminder(answered));
      text = (await this.#converse(run)) || text;
      answered = await this.#answeredTask(text);
    }
    if (answered) await this.#desk.failIfStillMine(answered.id, leftOpen(text).message);
    if (text) await this.#replyUnlessDone(text);
  }

  async giveUp(reason: string): Promise<void> {
    const answered = await this.#answeredTask("");
    if (answered) await this.#desk.failIfStillMine(answered.id, reason);
    // Also where the model has written already, since that may have been a promise.
    await this.#reply(`I could not deal with your message and have set it aside: ${reason}`, "last word on");
  }

  /** An answer for the lost task has nothing left to do. Any other message is still owed its reply. */
  async afterLoss({ taskId }: TaskLost): Promise<"over" | "again"> {
    const asking = this.#asking(await sentMessages(this.#desk));
    if (asking.length === 0 || asking.some((task) => task.id !== taskId)) return "again";
    await this.#reply(`Task ${taskId} is no longer mine, so I have stopped working on it.`, "last word on");
    return "over";
  }

  async #converse(run: Run): Promise<string> {
    const text = await run.converse(this.#desk.signal);
    if (text === null) throw outOfTurns(this.#desk.kit.settings.maxIterations);
    return text;
  }

  /**
   * The task that waited for this message and that nothing else would wake now. One message answers one task: where
   * the model has closed any that waited for this sender, the others wait on. So do all where it has asked again.
   */
  async #answeredTask(lastText: string): Promise<Task | undefined> {
    if (this.#waiting.length === 0) return undefined;
    const { senderId } = this.#message;
    const id = Number(this.#message.id);
    const sent = await sentMessages(this.#desk);
    const toSender = sent.filter(({ receivers }) => receivers.includes(senderId));
    const since = [...sent.filter((each) => each.isForLease), ...toSender.filter((each) => each.id > id)];
    if (since.some(({ content }) => isQuestion(content))) return undefined;
    if (this.#fromPerson && !toSender.some((each) => each.isForLease) && isQuestion(lastText)) return undefined;

    const asking = this.#asking(sent);
    const open = await Promise.all(asking.map((task) => this.#desk.isStillMine(task.id)));
    const task = open.every(Boolean) ? asking.at(-1) : undefined;
    if (!task || (await awaitsSubtasks(this.#desk, task.id))) return undefined;
    return (await commentsForLease(this.#desk, task.id)).some(({ content }) => isQuestion(content)) ? undefined : task;
  }

  /** The waiting tasks about which the agent had written to this sender. */
  #asking(sent: SentMessage[]): Task[] {
    const { id, senderId } = this.#message;
    const before = sent.filter((each) => each.id < Number(id) && each.receivers.includes(senderId));
    return this.#waiting.filter((full) => before.some((each) => each.isAbout(full))).map(({ task }) => task);
  }

  async #replyUnlessDone(text: string): Promise<void> {
    if (!this.#fromPerson) return;
    const sent = await sentMessages(this.#desk);
    if (!sent.some((each) => each.isForLease && each.receivers.includes(this.#message.senderId)))
      await this.#reply(text, "reply to");
  }

  /** Never to an agent, or two runners would answer each other's every word. Each kind is sent once for a message. */
  async #reply(text: string, kind: "reply to" | "last word on"): Promise<void> {
    const { id, senderId } = this.#message;
    if (!this.#fromPerson) return;
    const input = { receivers: [senderId], content: shorten(text, 250_000), idempotencyKey: `${kind} message ${id}` };
    await this.#desk.tryCall((arp, options) => arp.mutate({ createMessage: { $: { input }, id: true } }, options));
  }

  async #ownTasks(filter: { statusCode?: string; open?: boolean }, first: number): Promise<Task[]> {
    const $ = { filter: { ...filter, assigneeId: this.#desk.kit.me.id }, first, order: "NEWEST_FIRST" } as const;
    return (await this.#desk.tryCall((arp, options) => arp.query({ tasks: { $, ...TASK } }, options)))?.tasks ?? [];
  }
}
