import { shorten } from "../core/values/text.ts";
import type { Model } from "../model/model.ts";
import type { Prompt } from "../model/prompt.ts";
import type { Reply, ToolCall } from "../model/reply.ts";
import { UNRUN_CALL } from "./briefing.ts";
import type { Link } from "./link.ts";
import { LONGEST_RECORDED, ModelCalls, timeSince } from "./model-calls.ts";
import type { Settings } from "./options.ts";
import { RunRecord } from "./run-record.ts";
import { DeadEnd } from "./setbacks.ts";
import type { TaskWatch } from "./task-watch.ts";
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
  instructions: string;
  briefing: string;
  leaseId?: string;
  /** The event that the run is for, and the one that its actions name as their cause. */
  eventId?: string;
  cause?: string;
}

const CALL_AS_TEXT =
  "the model wrote a tool call as plain text, which was not run; its server may need a tool-call parser for this model";

/** One conversation with the model, and the tool calls that it asks for. */
export class Run {
  readonly record: RunRecord;
  readonly modelCalls: ModelCalls;
  readonly #kit: Equipment;
  readonly #cause: string | undefined;
  readonly #prompt: Prompt;
  #turns = 0;
  #toldOfUnrunCall = false;

  /** Throws a `Pause` where the budget allows no first call. */
  static async start(kit: Equipment, opening: Opening, signal: AbortSignal): Promise<Run> {
    const { instructions, briefing, leaseId, eventId, cause } = opening;
    const prompt: Prompt = {
      turns: [
        { role: "system", content: instructions },
        { role: "user", content: briefing },
      ],
      tools: kit.toolbox.definitions,
    };
    const reserve = kit.model.reservationFor(prompt, Math.min(kit.settings.maxTokens, kit.model.longestAnswer));
    return new Run(kit, await RunRecord.start(kit.link, { leaseId, causeId: eventId, reserve }, signal), cause, prompt);
  }

  private constructor(kit: Equipment, record: RunRecord, cause: string | undefined, prompt: Prompt) {
    this.#kit = kit;
    this.record = record;
    this.modelCalls = new ModelCalls(kit, record, prompt);
    this.#cause = cause;
    this.#prompt = prompt;
  }

  get hasTurnsLeft(): boolean {
    return this.#turns < this.#kit.settings.maxIterations;
  }

  /** From now on no call of any kind is made before the watch has been asked. */
  keep(watch: TaskWatch): void {
    this.modelCalls.watch = watch;
  }

  tell(content: string): void {
    this.#prompt.turns.push({ role: "user", content });
  }

  /**
   * Lets the model call tools until it stops, or until `isOver` says so between two turns, and returns its last text.
   * Null where it ran out of turns.
   */
  async converse(signal: AbortSignal, isOver = (): boolean => false): Promise<string | null> {
    let lastText = "";
    while (this.hasTurnsLeft) {
      this.#turns++;
      const reply = await this.modelCalls.next(signal);
      this.#prompt.turns.push({ role: "assistant", reply });
      if (reply.unrunCall) {
        const text = this.#meetUnrunCall(reply);
        if (text !== null) return text;
        continue;
      }
      lastText = reply.text || lastText;
      for (const call of reply.calls) await this.#use(call, signal);
      if (reply.calls.length === 0 || isOver()) return lastText;
    }
    return null;
  }

  /** Records why the run ends early, and gives back any reservation. */
  async withdraw(text: string, signal: AbortSignal): Promise<void> {
    await this.record.write(this.record.nextIndex(), { type: "note", text, startedAt: new Date() }, signal, 0);
  }

  /** The model gets one more try, and then this returns null. After that, whoever reads its text learns that nothing was run. */
  #meetUnrunCall({ unrunCall, text }: Reply): string | null {
    if (!this.#toldOfUnrunCall && this.hasTurnsLeft) {
      this.#toldOfUnrunCall = true;
      this.tell(UNRUN_CALL);
      return null;
    }
    if (unrunCall === "unreadable") throw new DeadEnd(CALL_AS_TEXT);
    return `[Note: ${CALL_AS_TEXT}.]\n\n${text}`;
  }

  async #use(call: ToolCall, signal: AbortSignal): Promise<void> {
    const { toolbox, stopping } = this.#kit;
    const { watch } = this.modelCalls;
    await watch?.check();
    stopping.throwIfAborted();
    const index = this.record.nextIndex();
    const step = {
      type: "tool",
      name: shorten(call.name, 100),
      input: shorten(call.written, LONGEST_RECORDED),
      startedAt: new Date(),
    };
    // Written first, so that after a crash the next run knows that it may have happened.
    if (!toolbox.onlyReads(call)) await this.record.write(index, step, signal);
    const { text, isError, mayHaveRun } = await toolbox.call(call, this.#cause, signal);
    const result = shorten(text, LONGEST_RECORDED);
    await this.record.write(index, { ...step, ...timeSince(step), result, isError }, signal);
    this.#prompt.turns.push({ role: "tool", callId: call.id, content: isError ? `Error: ${text}` : text });
    await watch?.noteOwnChanges(toolbox.mutationsIn(call), isError && !mayHaveRun);
  }
}
