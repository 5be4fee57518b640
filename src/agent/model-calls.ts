import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, shorten } from "../core/values/text.ts";
import { ModelError } from "../model/errors.ts";
import { makeRoom } from "../model/overflow.ts";
import { type Prompt, probe, type ToolDefinition, type Turn } from "../model/prompt.ts";
import type { Reply } from "../model/reply.ts";
import { underAny } from "../signals.ts";
import type { Equipment } from "./run.ts";
import type { RunRecord } from "./run-record.ts";
import { DeadEnd, Pause } from "./setbacks.ts";
import type { TaskWatch } from "./task-watch.ts";

const TRIES = 3;
const LONGEST_RETRY_AFTER_SECONDS = 30;
export const LONGEST_RECORDED = 20_000;
const PROBE_NOTE = "(a check that the model answers)";
/** About a thousand tokens. A set-up that leaves less of the context than this would fail item after item. */
const ROOM_FOR_AN_ITEM = " and".repeat(1000);

export const timeSince = ({ startedAt }: { startedAt: Date }): { ms: number } => ({
  ms: Date.now() - startedAt.getTime(),
});

/** The model calls of one run. Every one, be it a retry or a probe, goes through `send`, and so past the budget and the watch. */
export class ModelCalls {
  watch: TaskWatch | null = null;
  readonly #kit: Equipment;
  readonly #record: RunRecord;
  readonly #prompt: Prompt;
  /** Lowered where the conversation leaves too little of the context. */
  #answerLimit: number;
  #recordedTurns = 1;

  constructor(kit: Equipment, record: RunRecord, prompt: Prompt) {
    this.#kit = kit;
    this.#record = record;
    this.#prompt = prompt;
    this.#answerLimit = kit.settings.maxTokens;
  }

  /** The model's next turn, whole. */
  async next(signal: AbortSignal): Promise<Reply> {
    let [failures, repaired] = [0, false];
    for (;;) {
      try {
        return await this.#wholeReply(signal);
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
        if (error.trouble === "down") throw new Pause(error.message, 30);
        if (error.trouble === "adapted" || (error.trouble === "overflow" && this.#makeRoom(error))) continue;
        if (!error.isRefusal) await this.#backOff(error, ++failures, signal);
        else if ((await this.checkSetUp(signal, error.trouble === "overflow")) === "repaired" && !repaired)
          repaired = true;
        else throw error.trouble === "refused" ? error : new DeadEnd(error.message);
      }
    }
  }

  /**
   * Sends what every item's request holds: the instructions, the tools and the parameters. Where that fails too, no
   * item is at fault, so it repairs the list of tools or throws a `Pause`.
   */
  async checkSetUp(signal: AbortSignal, overflowed = false): Promise<"sound" | "repaired"> {
    const { turns, tools } = this.#prompt;
    const opening: Turn[] = turns.flatMap((turn) =>
      turn.role === "system" ? { role: turn.role, content: turn.content + (overflowed ? ROOM_FOR_AN_ITEM : "") } : [],
    );
    let refusal = "";
    const accepts = async (offered: ToolDefinition[]): Promise<boolean> => {
      for (;;) {
        try {
          await this.send(probe(opening, offered), this.#maxTokens, signal);
          return true;
        } catch (error) {
          if (!(error instanceof ModelError)) throw error;
          if (error.trouble === "adapted") continue;
          if (!error.isRefusal) throw new Pause(error.message, 30, 5);
          refusal = error.message;
          return false;
        }
      }
    };
    if (await accepts(tools)) return "sound";
    if (await this.#kit.model.toolOffer.search(tools, accepts)) return "repaired";
    throw new Pause(
      `${refusal}. It does so with no task in the request, so the fault is in the set-up`,
      30,
      overflowed ? 5 : 0,
    );
  }

  /** One model call, between its reservation and its settlement. `room` is how long the answer could be. */
  async send(prompt: Prompt, maxTokens: number, signal: AbortSignal): Promise<{ reply: Reply; room: number }> {
    const { model, settings, stopping } = this.#kit;
    const reserved = await this.#record.reserve(model.reservationFor(prompt, maxTokens), signal, stopping);
    const room = Math.min(maxTokens, reserved - model.tokensAtMost(prompt));
    await this.#mayGoOn(signal);
    const input = prompt.isProbe ? PROBE_NOTE : this.#newInput();
    const step = { type: "model", model: settings.model, input, startedAt: new Date() };
    const settle = (result: object, tokens: number): Promise<void> =>
      this.#record.write(this.#record.nextIndex(), { ...step, ...timeSince(step), ...result, tokens }, signal, tokens);

    const ask = (...more: AbortSignal[]): Promise<Reply> =>
      underAny([signal, stopping, ...more], (any) => model.ask(prompt, room, any));
    let reply: Reply;
    try {
      reply = await (this.watch ? this.watch.during(ask) : ask());
    } catch (error) {
      await settle({ error: messageOf(error) }, error instanceof ModelError && !error.charged ? 0 : reserved);
      throw error;
    }
    const text = shorten(reply.text, LONGEST_RECORDED);
    const calls = reply.calls.slice(0, 100).map((call) => shorten(call.name, 100));
    await settle(
      { text, calls, estimated: reply.tokens === null },
      reply.tokens ?? model.estimateTokens(prompt, reply),
    );
    return { reply, room };
  }

  get #maxTokens(): number {
    return Math.min(this.#answerLimit, this.#kit.model.longestAnswer);
  }

  /** Comes last before a call, since the reservation may have had to wait. Gives that back where there is to be no call. */
  async #mayGoOn(signal: AbortSignal): Promise<void> {
    try {
      await this.watch?.check();
      this.#kit.stopping.throwIfAborted();
    } catch (error) {
      const note = { type: "note", text: `no model call: ${messageOf(error)}`, startedAt: new Date() };
      await this.#record.write(this.#record.nextIndex(), note, signal, 0);
      throw error;
    }
  }

  /** What the model has been told since the last step that was recorded. */
  #newInput(): string {
    const { turns } = this.#prompt;
    const told = turns.slice(this.#recordedTurns).flatMap((turn) => (turn.role === "user" ? turn.content : []));
    this.#recordedTurns = turns.length;
    return shorten(told.join("\n\n"), LONGEST_RECORDED);
  }

  /** Half a text misleads, and a call that was cut short may still parse. So none of such an answer is used. */
  async #wholeReply(signal: AbortSignal): Promise<Reply> {
    this.#kit.stopping.throwIfAborted();
    const maxTokens = this.#maxTokens;
    const { reply, room } = await this.send(this.#prompt, maxTokens, signal);
    if (reply.ending === "whole") return reply;
    if (reply.ending === "filtered") throw new DeadEnd("the provider's content filter stopped the model's answer");
    if (reply.ending === "broken") throw new ModelError("flaky", "the provider broke off the model's answer");
    if (room < maxTokens) throw new Pause("the daily token budget left no room for the model's whole answer", 60);
    const advice = room < this.#kit.settings.maxTokens ? "the model has room for no more" : "raise OPENAI_MAX_TOKENS";
    throw new DeadEnd(`the model's answer was cut off at ${room} tokens; ${advice}`);
  }

  #makeRoom(overflow: ModelError): boolean {
    const roomier = makeRoom(this.#prompt, this.#kit.model.tokensAtMost(this.#prompt), this.#maxTokens, overflow);
    this.#answerLimit = roomier?.answerLimit ?? this.#answerLimit;
    return roomier !== null;
  }

  /** Throws once the tries are used up. */
  async #backOff(error: ModelError, failures: number, signal: AbortSignal): Promise<void> {
    const isBusy = error.trouble === "busy";
    if (failures === TRIES) throw isBusy ? new Pause(error.message, 60, 5) : error;
    // A Retry-After of hours is a provider's guess, and would leave the work lying long after it could be done.
    const asked = (isBusy && error.retryAfterSeconds) || 0;
    const seconds = asked > 0 && asked <= LONGEST_RETRY_AFTER_SECONDS ? asked : (isBusy ? 2 : 0.25) * failures;
    await underAny([signal, this.#kit.stopping], (either) => sleep(seconds * 1000, undefined, { signal: either }));
  }
}
