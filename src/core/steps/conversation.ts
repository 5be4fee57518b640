import { ModelError } from "../../model/errors.ts";
import type { ToolDefinition, Turn } from "../../model/prompt.ts";
import type { Reply, ToolCall } from "../../model/reply.ts";
import type { Shown } from "../documents/for-models.ts";
import { askModel } from "../models/ask.ts";
import { modelNameOf } from "../models/models.ts";
import { shorten } from "../values/text.ts";
import { DEFAULTS } from "../workflow/definition/fields.ts";
import { paragraphs } from "../workflow/engine/tasks.ts";
import { askingFor, judge } from "./answers.ts";
import { type Attempt, type Closing, failedForGood } from "./attempt.ts";
import { BROKEN_OFF, type PastCall } from "./calls.ts";

/** The turns of a worker or a supervisor. Each is stored as it ends, so a retry or another server goes on from the last. */

/** What a call adds to the conversation, as it is stored. */
type Recorded = { reply: Reply; misfit?: string } | { callId: string; result: string };

/** What the model may call. */
export interface Helpers {
  tools: ToolDefinition[];
  mostTurns: number;
  /** Completes "the model gave no answer within…". */
  limit: string;
  /** Gives each of these calls its result with `tell`, or says how the attempt ends instead. */
  serve(calls: ToolCall[], conversation: Conversation): Promise<Closing | null>;
}

const LONGEST_RESULT = 64 * 1024;
const LONGEST_SHOWN = 20_000;

export class Conversation {
  readonly #attempt: Attempt;
  readonly #documents: Shown | null;
  readonly #replies: { reply: Reply; misfit?: string }[] = [];
  readonly #results = new Map<string, string>();
  #turnsTaken = 0;

  constructor(attempt: Attempt, past: PastCall[], documents: Shown | null = null) {
    this.#attempt = attempt;
    this.#documents = documents;
    for (const { id, turn } of past) {
      if (turn === null) continue;
      const recorded: Recorded = JSON.parse(turn);
      if ("callId" in recorded) this.#results.set(recorded.callId, recorded.result);
      else {
        this.#replies.push(recorded);
        if (id > attempt.item.countsAfterCallId) this.#turnsTaken++;
      }
    }
  }

  /** Gives a call its result, and returns that as the `turn` of a call's record. */
  tell(callId: string, text: string): string {
    const result = shorten(text, LONGEST_RESULT);
    this.#results.set(callId, result);
    return JSON.stringify({ callId, result } satisfies Recorded);
  }

  isOfLastTurn(call: ToolCall): boolean {
    return this.#replies.at(-1)?.reply.calls.includes(call) ?? false;
  }

  /** Goes on until the model has given an answer that will do. */
  async carryOn(helpers: Helpers): Promise<Closing> {
    for (;;) {
      // The calls of a last turn are not made, since nobody would read their results.
      if (this.#turnsTaken >= helpers.mostTurns) {
        const misfit = this.#replies.at(-1)?.misfit;
        const told = misfit ? `; it was last told: ${shorten(misfit, 500)}` : "";
        return failedForGood(`the model gave no answer that will do within ${helpers.limit}${told}`);
      }
      const open = this.#replies.flatMap(({ reply }) => reply.calls).filter(({ id }) => !this.#results.has(id));
      const closing =
        (open.length > 0 ? await helpers.serve(open, this) : null) ?? (await this.#takeTurn(helpers.tools));
      if (closing) return closing;
    }
  }

  async #takeTurn(tools: ToolDefinition[]): Promise<Closing | null> {
    const attempt = this.#attempt;
    const { core, node, calls, signal } = attempt;
    const connector = node.connector === undefined ? null : await attempt.connector(node.connector, "MODEL");
    const { caller } = await attempt.rights();
    const turns = this.#turns();
    const name = modelNameOf(core, connector, node.model);
    const input = JSON.stringify(connector?.redactJson(newsIn(turns)) ?? newsIn(turns));
    let reply: Reply;
    try {
      ({ reply } = await askModel(core, {
        connector,
        model: node.model,
        payerId: caller.id,
        prompt: { turns: withDocuments(turns, this.#documents), tools },
        signal,
        timeoutMs: attempt.timeoutMs(DEFAULTS.turnSeconds),
        // A request that is adapted to the provider and sent again is the same turn.
        onRequest: () => calls.isOpen || calls.begin({ kind: "model", name, input, isUnsafe: false }),
        onCharge: calls.charge,
      }));
    } catch (error) {
      calls.end({ error: error instanceof Error && !signal.aborted ? error.message : BROKEN_OFF });
      if (!(error instanceof ModelError)) throw error;
      const retryAfterSeconds = error.retryAfterSeconds ?? undefined;
      return { type: "failed", reason: error.message, final: error.isRefusal, retryAfterSeconds };
    }

    const asked = reply.calls.map((call) => ({ name: call.name, arguments: call.args ?? call.written }));
    const output = JSON.stringify({ text: reply.text, calls: asked });
    const verdict = reply.calls.length === 0 ? judge(reply, node.outputSchema) : null;
    if (verdict && "output" in verdict) {
      calls.end({ output });
      return { type: "done", output: verdict.output };
    }
    const recorded = { reply, ...verdict };
    this.#replies.push(recorded);
    this.#turnsTaken++;
    calls.end({ output, turn: JSON.stringify(recorded satisfies Recorded) });
    await calls.save(core.db);
    return null;
  }

  #turns(): Turn[] {
    const { node, input } = this.#attempt;
    const system = paragraphs(input.system, node.outputSchema && askingFor(node.outputSchema));
    const turns: Turn[] = system ? [{ role: "system", content: system }] : [];
    turns.push({ role: "user", content: input.prompt ?? "" });
    for (const { reply, misfit } of this.#replies) {
      turns.push({ role: "assistant", reply });
      for (const { id } of reply.calls) turns.push({ role: "tool", callId: id, content: this.#results.get(id) ?? "" });
      if (misfit) turns.push({ role: "user", content: misfit });
    }
    return turns;
  }
}

/** Puts them before the prompt. They stay out of the record, which is seen by people who may not see them. */
function withDocuments(turns: Turn[], documents: Shown | null): Turn[] {
  const prompt = turns.find((turn) => turn.role === "user");
  if (!documents || !prompt) return turns;
  const content = paragraphs(documents.text, prompt.content);
  return turns.with(turns.indexOf(prompt), { role: "user", content, images: documents.images });
}

/** What the model is told for the first time, for the record of the turn. */
function newsIn(turns: Turn[]): object[] {
  const news = turns.slice(turns.findLastIndex(({ role }) => role === "assistant") + 1);
  return news.flatMap((turn) =>
    "content" in turn ? { role: turn.role, content: shorten(turn.content, LONGEST_SHOWN) } : [],
  );
}

/** For a call that is not made, what the model is told. */
export function misuseOf({ name, args, written }: ToolCall, known: Iterable<string>): string | null {
  const names = [...known];
  if (!names.includes(name))
    return `There is no tool "${shorten(name, 100)}". ${names.length > 0 ? `The tools are ${names.join(", ")}.` : "You have none."}`;
  return args ? null : `The arguments are not a valid JSON object: ${shorten(written, 500)}`;
}
