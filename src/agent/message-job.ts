import { messageBriefing } from "./briefing.ts";
import { type ChatMessage, IN_PROGRESS, MESSAGE, TASK, type Task } from "./inbox.ts";
import type { Desk, Job } from "./job.ts";
import type { Run } from "./run.ts";
import { DeadEnd, shorten } from "./setbacks.ts";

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
    // The sender's later messages each get their own turn.
    const conversation = messages
      .filter((each) => Number(each.id) < Number(id) || each.senderId !== senderId)
      .reverse();
    const tasks = [...waiting, ...open.filter((task) => task.statusId !== IN_PROGRESS)];
    return messageBriefing(this.#desk.kit, this.#desk.lease, this.#message, this.#from, conversation, tasks);
  }

  async work(run: Run): Promise<void> {
    const text = await run.converse(this.#desk.signal);
    if (text === null)
      throw new DeadEnd(
        `the model ran out of turns: ${this.#desk.kit.settings.maxIterations} (ARP_AGENT_MAX_ITERATIONS)`,
      );
    if (text) await this.#replyUnlessDone(text);
  }

  giveUp(reason: string): Promise<void> {
    return this.#replyUnlessDone(`I could not deal with your message and have set it aside: ${reason}`);
  }

  /** Never to an agent, or two runners would answer each other's every word. */
  async #replyUnlessDone(text: string): Promise<void> {
    const { id, senderId } = this.#message;
    if (!this.#fromPerson || (await this.#desk.sentMessages()).some(({ receivers }) => receivers.includes(senderId)))
      return;
    const input = { receivers: [senderId], content: shorten(text, 250_000), idempotencyKey: `reply to message ${id}` };
    await this.#desk.tryCall((arp, options) => arp.mutate({ createMessage: { $: { input }, id: true } }, options));
  }

  async #ownTasks(filter: { statusCode?: string; open?: boolean }, first: number): Promise<Task[]> {
    const $ = { filter: { ...filter, assigneeId: this.#desk.kit.me.id }, first, order: "NEWEST_FIRST" } as const;
    return (await this.#desk.tryCall((arp, options) => arp.query({ tasks: { $, ...TASK } }, options)))?.tasks ?? [];
  }
}
