import OpenAI, { APIError } from "openai";
import type { ChatCompletionMessageParam, ChatCompletionTool } from "openai/resources/chat/completions";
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

/** A chat model behind OpenAI's API: OpenAI itself, Ollama, vLLM, LM Studio and the like. */
export class Model {
  readonly #settings: Settings;
  readonly #openai: OpenAI;
  /** Local servers may ignore the newer name in silence, while models that need it say so. So the older one goes first. */
  #limitName: "max_tokens" | "max_completion_tokens" = "max_tokens";
  #takesTemperature = true;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#openai = new OpenAI({
      baseURL: settings.baseUrl,
      apiKey: settings.apiKey ?? "none",
      // The library would wait out any Retry-After, and its tries would bypass the budget.
      maxRetries: 0,
      timeout: Math.ceil(settings.timeoutSeconds * 1000) + 1000,
    });
  }

  /** Throws a `ModelError`, or the signal's reason. */
  async ask({ messages, tools, usedIds }: Prompt, maxTokens: number, signal: AbortSignal): Promise<Reply> {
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
    return readReply(body, usedIds);
  }

  /** Throws where the model does not answer. With `free` it only asks for the list of models, which costs no tokens. */
  async check(free: boolean, signal: AbortSignal): Promise<void> {
    try {
      if (free) await this.#call(signal, (within) => this.#openai.models.list({ signal: within }).asResponse());
      else
        await this.ask({ messages: [{ role: "user", content: "Say OK." }], tools: [], usedIds: new Set() }, 16, signal);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      // Not every server has the list, and a reasoning model may refuse so few tokens. Both have answered.
      const answered = free
        ? error.message.startsWith("no model")
        : error.trouble === "refused" && /tokens/i.test(error.message);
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
