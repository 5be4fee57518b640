import OpenAI, { APIError } from "openai";
import type { ChatCompletionMessageParam, ChatCompletionTool } from "openai/resources/chat/completions";
import { LARGEST_INT } from "../../core/values/ids.ts";
import { isObject } from "../../core/values/json.ts";
import type { Settings } from "../options.ts";
import { underAny, underDeadline } from "../signals.ts";
import { ModelError, toModelError } from "./errors.ts";
import { type Reply, readReply } from "./reply.ts";

export type Message = ChatCompletionMessageParam;

export interface Prompt {
  messages: Message[];
  tools: ChatCompletionTool[];
  usedIds: Set<string>;
}

/** Once an answer has begun, this long without a byte means that it has stalled. */
const STALL_MS = 20_000;
const LARGEST_ANSWER_BYTES = 16 * 1024 * 1024;

/** An answer needs room for at least a tool call. */
const LEAST_ANSWER_TOKENS = 256;
/** So that one huge bill does not keep a runner from a small budget for good. */
const REMEMBER_USAGE_MS = 3_600_000;

export const PROBE_TOKENS = 16;
export const probe = (): Prompt => ({
  messages: [{ role: "user", content: "Say OK." }],
  tools: [],
  usedIds: new Set(),
});
/** A reasoning model may refuse so few tokens, and has then answered too. */
export const refusesProbeSize = (error: unknown): boolean =>
  error instanceof ModelError && error.trouble === "refused" && /tokens/i.test(error.message);

/** The library keeps only an answer's `error` field, and some versions of vLLM put their message beside it. */
class Api extends OpenAI {
  protected override makeStatusError(
    status: number,
    body: object,
    text: string | undefined,
    headers: Headers,
  ): APIError {
    return super.makeStatusError(status, isObject(body) && !body.error ? { error: body } : body, text, headers);
  }
}

/** A chat model behind OpenAI's API: OpenAI itself, Ollama, vLLM, LM Studio and the like. */
export class Model {
  readonly #settings: Settings;
  readonly #openai: OpenAI;
  /** Local servers may ignore the newer name in silence, while models that need it say so. So the older one goes first. */
  #limitName: "max_tokens" | "max_completion_tokens" = "max_tokens";
  #takesTemperature = true;
  /** What the last call was billed beyond the estimate of its prompt. */
  #lastUsage = { beyondPrompt: 0, at: 0 };

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#openai = new Api({
      baseURL: settings.baseUrl,
      apiKey: settings.apiKey ?? "none",
      // The library would wait out any Retry-After, and its tries would bypass the budget.
      maxRetries: 0,
      timeout: Math.ceil(settings.timeoutSeconds * 1000) + 1000,
    });
  }

  /** Throws a `ModelError`, or the signal's reason. */
  async ask(prompt: Prompt, maxTokens: number, signal: AbortSignal): Promise<Reply> {
    const { messages, tools, usedIds } = prompt;
    const { model, temperature } = this.#settings;
    const body = await this.#call(signal, (within) => {
      const request = {
        model,
        messages,
        tools: tools.length > 0 ? tools : undefined,
        temperature: this.#takesTemperature ? temperature : undefined,
        [this.#limitName]: maxTokens,
      };
      return this.#openai.chat.completions.create(request, { signal: within }).asResponse();
    });
    const reply = readReply(body, usedIds);
    if (tools.length > 0)
      this.#lastUsage = { beyondPrompt: (reply.tokens ?? 0) - tokensAtMost(prompt), at: Date.now() };
    return reply;
  }

  /** What to reserve for a call. A provider may bill more than it was asked for, so none starts on less than the last took. */
  reservationFor(prompt: Prompt, maxTokens: number): { tokens: number; atLeast: number } {
    const input = tokensAtMost(prompt);
    const seen = Date.now() - this.#lastUsage.at < REMEMBER_USAGE_MS ? this.#lastUsage.beyondPrompt : 0;
    const withAnswer = (tokens: number): number => Math.min(input + Math.max(tokens, seen), LARGEST_INT);
    return { tokens: withAnswer(maxTokens), atLeast: withAnswer(Math.min(maxTokens, LEAST_ANSWER_TOKENS)) };
  }

  /** Throws where the model does not answer. With `free` it only asks for the list of models, which costs no tokens. */
  async check(free: boolean, signal: AbortSignal): Promise<void> {
    try {
      if (free) await this.#call(signal, (within) => this.#openai.models.list({ signal: within }).asResponse());
      else await this.ask(probe(), PROBE_TOKENS, signal);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      // Not every server has the list.
      const answered = free
        ? error.message.startsWith("no model") || error.trouble === "refused"
        : refusesProbeSize(error);
      if (!answered && error.trouble !== "busy") throw error;
    }
  }

  async #call(signal: AbortSignal, send: (signal: AbortSignal) => Promise<Response>): Promise<unknown> {
    const { timeoutSeconds } = this.#settings;
    const late = (): Error =>
      new ModelError("flaky", `the model timed out after ${timeoutSeconds} s; see OPENAI_TIMEOUT`, { charged: true });
    for (;;) {
      try {
        return await underDeadline(signal, timeoutSeconds * 1000, late, async (within) =>
          readJson(await send(within), within),
        );
      } catch (error) {
        signal.throwIfAborted();
        if (!this.#learnFrom(error)) throw toModelError(error, this.#settings);
      }
    }
  }

  /** Drops a parameter that the model refuses, for good. Each is learnt once, so this cannot loop. */
  #learnFrom(error: unknown): boolean {
    if (!(error instanceof APIError) || (error.status !== 400 && error.status !== 422)) return false;
    const said = `${error.param ?? ""} ${error.message}`;
    if (
      this.#limitName === "max_tokens" &&
      /max_tokens/.test(said) &&
      !/too large/.test(said) &&
      /support|unrecognized|unknown|not (allowed|permitted)|instead/i.test(said)
    ) {
      this.#limitName = "max_completion_tokens";
    } else if (this.#takesTemperature && /temperature/i.test(said)) this.#takesTemperature = false;
    else return false;
    return true;
  }
}

/** The library's timeout ends when the headers arrive, so the body is read here, under one of our own. */
async function readJson(response: Response, signal: AbortSignal): Promise<unknown> {
  const stalled = new AbortController();
  const reason = (why: string): Error => new ModelError("flaky", `the model's answer ${why}`, { charged: true });
  const watchdog = setTimeout(() => stalled.abort(reason(`stalled for ${STALL_MS / 1000} s, and timed out`)), STALL_MS);
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collector = new WritableStream<Uint8Array>({
    write: (chunk) => {
      watchdog.refresh();
      size += chunk.length;
      if (size > LARGEST_ANSWER_BYTES) throw reason("is too large");
      chunks.push(chunk);
    },
  });
  try {
    await underAny([signal, stalled.signal], async (either) => response.body?.pipeTo(collector, { signal: either }));
  } finally {
    clearTimeout(watchdog);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}

/** For a reservation: on the high side, since a token is seldom less than three bytes of text. */
export const tokensAtMost = ({ messages, tools }: Prompt): number =>
  Math.ceil(Buffer.byteLength(JSON.stringify([messages, tools])) / 3);

/** For a server that reports no usage. */
export const estimateTokens = (prompt: Prompt, reply: Reply): number =>
  Math.ceil(
    0.75 * tokensAtMost(prompt) + Buffer.byteLength(reply.text + reply.calls.map((call) => call.written).join("")) / 4,
  );
