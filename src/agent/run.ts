import { setTimeout as sleep } from "node:timers/promises";
import { type ArpClient, ArpError } from "../client/index.ts";
import type { Link } from "./link.ts";
import { ModelError } from "./model/errors.ts";
import {
  estimateTokens,
  type Message,
  type Model,
  PROBE_TOKENS,
  type Prompt,
  probe,
  refusesProbeSize,
  tokensAtMost,
} from "./model/model.ts";
import { type Reply, type ToolCall, toHistory } from "./model/reply.ts";
import type { Settings } from "./options.ts";
import { DeadEnd, messageOf, PAUSED, Pause, shorten } from "./setbacks.ts";
import { underAny } from "./signals.ts";
import type { Toolbox } from "./tools/toolbox.ts";

/** What a run works with. */
export interface Equipment {
  settings: Settings;
  link: Link;
  model: Model;
  toolbox: Toolbox;
  me: { id: string; email: string; kind: string; dailyTokenBudget: number | null };
  /** Aborts when the runner is told to stop. A model call ends at once, but a tool call is let finish. */
  stopping: AbortSignal;
}

export interface Opening {
  messages: Message[];
  leaseId?: string;
  /** The event that the run is for, and the one that its actions name as their cause. */
  eventId?: string;
  cause?: string;
}

const TRIES = 3;
const LONGEST_RETRY_AFTER_SECONDS = 30;
const LONGEST_RECORDED = 20_000;

const budgetIsSpent = (): Pause => new Pause("the daily token budget allows no further model call", 5);

/** One conversation with the model. It reserves tokens before each call, and writes each step to the server as it happens. */
export class Run {
  readonly leaseId: string;
  /** By the server's clock. */
  readonly startedAt: string;
  readonly #kit: Equipment;
  readonly #id: string;
  readonly #cause: string | undefined;
  readonly #prompt: Prompt;
  /** For the next model call. */
  #reserved: number;
  #turns = 0;
  #steps = 0;
  #recordedMessages = 1;

  /** Throws a `Pause` where the budget allows no first call. */
  static async start(
    kit: Equipment,
    { messages, leaseId, eventId, cause }: Opening,
    signal: AbortSignal,
  ): Promise<Run> {
    const prompt = { messages, tools: kit.toolbox.definitions, usedIds: new Set<string>() };
    const input = { leaseId, causeId: eventId, reserve: kit.model.reservationFor(prompt, kit.settings.maxTokens) };
    const { startAgentRun: grant } = await kit.link.once((arp) =>
      arp.mutate(
        { startAgentRun: { $: { input }, tokens: true, leaseId: true, run: { id: true, startedAt: true } } },
        { signal },
      ),
    );
    if (!grant.run || !grant.leaseId) throw budgetIsSpent();
    return new Run(kit, grant.run, grant.leaseId, cause, prompt, grant.tokens);
  }

  private constructor(
    kit: Equipment,
    { id, startedAt }: { id: string; startedAt: string },
    leaseId: string,
    cause: string | undefined,
    prompt: Prompt,
    reserved: number,
  ) {
    this.#kit = kit;
    this.#id = id;
    this.startedAt = startedAt;
    this.leaseId = leaseId;
    this.#cause = cause;
    this.#prompt = prompt;
    this.#reserved = reserved;
  }

  get hasTurnsLeft(): boolean {
    return this.#turns < this.#kit.settings.maxIterations;
  }

  tell(content: string): void {
    this.#prompt.messages.push({ role: "user", content });
  }

  /** Lets the model call tools until it stops, and returns its last text. Null where it ran out of turns. */
  async converse(signal: AbortSignal): Promise<string | null> {
    let lastText = "";
    while (this.hasTurnsLeft) {
      this.#turns++;
      const reply = await this.#turn(signal);
      this.#prompt.messages.push(toHistory(reply));
      lastText = reply.text || lastText;
      if (reply.calls.length === 0) return lastText;
      for (const call of reply.calls) await this.#use(call, signal);
    }
    return null;
  }

  /** Whether the model answers a request that no item has a part in. */
  modelAnswers(signal: AbortSignal): Promise<boolean> {
    return this.#ask(probe(), PROBE_TOKENS, ["(a check that the model answers)"], signal).then(
      () => true,
      refusesProbeSize,
    );
  }

  /** Records why the run ends with no model call, and gives its reservation back. */
  async withdraw(text: string, signal: AbortSignal): Promise<void> {
    await this.#record(this.#steps++, { type: "note", text, startedAt: new Date() }, signal, 0);
  }

  /** Where this gets no answer, the server fails the run once its lease has run out. */
  async finish(setback: unknown, signal: AbortSignal): Promise<void> {
    const error =
      setback === null ? null : `${setback instanceof Pause ? PAUSED : ""}${shorten(messageOf(setback), 2000)}`;
    await this.#kit.link.persist(signal, (arp) =>
      arp.mutate({ finishAgentRun: { $: { runId: this.#id, error }, id: true } }, { signal }),
    );
  }

  async #turn(signal: AbortSignal): Promise<Reply> {
    const { stopping } = this.#kit;
    for (let tries = 1; ; tries++) {
      stopping.throwIfAborted();
      try {
        return await this.#askNext(signal);
      } catch (error) {
        if (!(error instanceof ModelError) || error.trouble === "refused") throw error;
        if (error.trouble === "down") throw new Pause(error.message, 30);
        if (tries === TRIES) throw error.trouble === "busy" ? new Pause(error.message, 60, 5) : error;
        // A Retry-After of hours is a provider's guess, and would leave the work lying long after it could be done.
        const asked = error.retryAfterSeconds ?? 0;
        const seconds =
          asked > 0 && asked <= LONGEST_RETRY_AFTER_SECONDS ? asked : (error.trouble === "busy" ? 2 : 0.25) * tries;
        await underAny([signal, stopping], (either) => sleep(seconds * 1000, undefined, { signal: either }));
      }
    }
  }

  async #askNext(signal: AbortSignal): Promise<Reply> {
    const { maxTokens } = this.#kit.settings;
    const { messages } = this.#prompt;
    const input = messages
      .slice(this.#recordedMessages)
      .flatMap((message) => (message.role === "user" ? String(message.content) : []));
    this.#recordedMessages = messages.length;
    const { reply, room } = await this.#ask(this.#prompt, maxTokens, input, signal);

    // A call that was cut short may still parse, and say something else than was meant. So none of it is used.
    if (reply.finishReason !== "length") return reply;
    if (room < maxTokens) throw new Pause("the daily token budget left no room for the model's whole answer", 60);
    throw new DeadEnd(`the model's answer was cut off at ${room} tokens; raise OPENAI_MAX_TOKENS`);
  }

  /** One model call, between its reservation and its settlement. `room` is how long the answer could be. */
  async #ask(
    prompt: Prompt,
    maxTokens: number,
    input: string[],
    signal: AbortSignal,
  ): Promise<{ reply: Reply; room: number }> {
    const { model, settings, stopping } = this.#kit;
    const reserved = await this.#reserve(model.reservationFor(prompt, maxTokens), signal);
    const room = Math.min(maxTokens, reserved - tokensAtMost(prompt));
    const step = {
      type: "model",
      model: settings.model,
      input: shorten(input.join("\n\n"), LONGEST_RECORDED),
      startedAt: new Date(),
    };

    let reply: Reply;
    try {
      reply = await underAny([signal, stopping], (either) => model.ask(prompt, room, either));
    } catch (error) {
      const tokens = error instanceof ModelError && !error.charged ? 0 : reserved;
      await this.#record(
        this.#steps++,
        { ...step, ...timeSince(step), error: messageOf(error), tokens },
        signal,
        tokens,
      );
      throw error;
    }
    const tokens = reply.tokens ?? estimateTokens(prompt, reply);
    const result = {
      text: shorten(reply.text, LONGEST_RECORDED),
      calls: reply.calls.slice(0, 100).map((call) => shorten(call.name, 100)),
    };
    await this.#record(
      this.#steps++,
      { ...step, ...timeSince(step), ...result, tokens, estimated: reply.tokens === null },
      signal,
      tokens,
    );
    return { reply, room };
  }

  async #reserve(request: { tokens: number; atLeast: number }, signal: AbortSignal): Promise<number> {
    // Other runners give back most of what they reserve, so a refusal may last only a moment.
    for (let tries = 0; this.#reserved === 0; tries++) {
      if (tries === TRIES) throw budgetIsSpent();
      if (tries > 0)
        await underAny([signal, this.#kit.stopping], (either) => sleep(500 * tries, undefined, { signal: either }));
      const grant = await this.#report(signal, (arp) =>
        arp.mutate({ reserveTokens: { $: { runId: this.#id, request }, tokens: true } }, { signal }),
      );
      this.#reserved = grant.reserveTokens.tokens;
    }
    const reserved = this.#reserved;
    this.#reserved = 0;
    return reserved;
  }

  async #use(call: ToolCall, signal: AbortSignal): Promise<void> {
    const { toolbox, stopping } = this.#kit;
    stopping.throwIfAborted();
    const index = this.#steps++;
    const step = {
      type: "tool",
      name: shorten(call.name, 100),
      input: shorten(call.written, LONGEST_RECORDED),
      startedAt: new Date(),
    };
    // Written first, so that after a crash the next run knows that it may have happened.
    if (!toolbox.onlyReads(call)) await this.#record(index, step, signal);
    const { text, isError } = await toolbox.call(call, this.#cause, signal);
    await this.#record(
      index,
      { ...step, ...timeSince(step), result: shorten(text, LONGEST_RECORDED), isError },
      signal,
    );
    this.#prompt.messages.push({ role: "tool", tool_call_id: call.id, content: isError ? `Error: ${text}` : text });
  }

  #record(index: number, step: object, signal: AbortSignal, tokens?: number): Promise<unknown> {
    return this.#report(signal, (arp) =>
      arp.mutate({ recordAgentStep: { $: { runId: this.#id, index, step, tokens } } }, { signal }),
    );
  }

  async #report<T>(signal: AbortSignal, call: (arp: ArpClient) => Promise<T>): Promise<T> {
    try {
      return await this.#kit.link.persist(signal, call);
    } catch (error) {
      throw error instanceof ArpError && error.code === "CONFLICT" ? new Pause(error.message, 1) : error;
    }
  }
}

const timeSince = ({ startedAt }: { startedAt: Date }): { ms: number } => ({ ms: Date.now() - startedAt.getTime() });
