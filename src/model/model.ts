import type OpenAI from "openai";
import { APIError } from "openai";
import { LARGEST_INT } from "../core/values/ids.ts";
import { isObject } from "../core/values/json.ts";
import { underDeadline } from "../signals.ts";
import type { Api, ModelRequest } from "./api.ts";
import { chatApi } from "./chat-api.ts";
import { connect, errorIn, readJson } from "./connection.ts";
import { Dialect, LEAST_ANSWER_TOKENS } from "./dialect.ts";
import { type Embeddings, readEmbeddings } from "./embeddings.ts";
import { ModelError } from "./errors.ts";
import { refusesEveryHistory, toModelError, wordsOf } from "./failures.ts";
import { imagesIn, type Prompt, withoutImages } from "./prompt.ts";
import { type Reply, toReply } from "./reply.ts";
import { responsesApi } from "./responses-api.ts";
import type { ModelSettings } from "./settings.ts";
import { ToolOffer } from "./tool-offer.ts";

/** So that one huge bill does not keep a runner from a small budget for good. */
const REMEMBER_USAGE_MS = 3_600_000;
/** A provider scales an image down and bills it by its area, whatever its bytes. Most take 1,000 to 2,500 for a page. */
const IMAGE_TOKENS = 3000;

/** A model behind either of OpenAI's APIs: OpenAI itself, Azure, Gemini, DeepSeek, Ollama, vLLM and the like. */
export class Model {
  readonly toolOffer: ToolOffer;
  readonly #settings: ModelSettings;
  readonly #openai: OpenAI;
  readonly #dialect: Dialect;
  /** What the last call was billed beyond the estimate of its prompt. */
  #lastUsage = { beyondPrompt: 0, at: 0 };

  constructor(settings: ModelSettings) {
    this.#settings = settings;
    this.#openai = connect(settings);
    this.#dialect = new Dialect(settings.api);
    this.toolOffer = new ToolOffer(settings.log);
  }

  /** The most tokens that the provider has shown that it allows an answer. */
  get longestAnswer(): number {
    return this.#dialect.longestAnswer;
  }

  /**
   * Sends exactly one request, so that the caller can account for each and stop between any two. Throws a
   * `ModelError`, or the signal's reason.
   */
  async ask(given: Prompt, maxTokens: number, signal: AbortSignal): Promise<Reply> {
    const { accepted } = this.#dialect;
    const api = this.#api;
    const prompt = this.#offered(given);
    const temperature = accepted.without.has("temperature") ? undefined : this.#settings.temperature;
    const request = { model: this.#settings.model, prompt, maxTokens, temperature };
    let body: unknown;
    try {
      body = await this.#fetch(signal, (within) => api.send(this.#openai, request, accepted, within));
    } catch (error) {
      signal.throwIfAborted();
      throw this.#learnFrom(error, request);
    }

    const failure = errorIn(body);
    if (failure) {
      const error = this.#learnFrom(failure, request);
      throw error.trouble === "flaky" ? new ModelError("flaky", error.message, { charged: true }) : error;
    }
    const answer = isObject(body) ? api.read(body) : null;
    if (!answer) {
      const text = JSON.stringify(body);
      const shown = (this.#settings.redact?.(text) ?? text).slice(0, 300);
      throw new ModelError("flaky", `the model's answer holds no message: ${shown}`, { charged: true });
    }
    this.#dialect.answered();
    const reply = toReply(answer, prompt);
    this.#noteUsage(prompt, reply);
    return reply;
  }

  /** Exactly one request to `/embeddings`, for a model of that kind. Throws as `ask` does. */
  async embed(texts: string[], signal: AbortSignal): Promise<Embeddings> {
    const request = { model: this.#settings.model, input: texts, encoding_format: "float" as const };
    try {
      const body = await this.#fetch(signal, (within) =>
        this.#openai.embeddings.create(request, { signal: within }).asResponse(),
      );
      const failure = errorIn(body);
      if (failure) throw failure;
      return readEmbeddings(body, texts.length);
    } catch (error) {
      signal.throwIfAborted();
      throw toModelError(error, this.#settings);
    }
  }

  /** The names that the provider lists, which costs no tokens. Empty where it has no list. */
  async list(signal: AbortSignal): Promise<string[]> {
    try {
      const body = await this.#fetch(signal, (within) => this.#openai.models.list({ signal: within }).asResponse());
      const listed = isObject(body) ? body.data : body;
      return Array.isArray(listed) ? listed.flatMap((each) => (typeof each?.id === "string" ? each.id : [])) : [];
    } catch (thrown) {
      signal.throwIfAborted();
      const error = toModelError(thrown, this.#settings);
      if (error.notFound || error.isRefusal || error.trouble === "busy") return [];
      throw error;
    }
  }

  /** For a reservation: on the high side, since a token is seldom less than three bytes of text. */
  tokensAtMost(prompt: Prompt): number {
    const input = this.#api.input(this.#offered(withoutImages(prompt)), this.#dialect.accepted);
    return Math.ceil(Buffer.byteLength(JSON.stringify(input)) / 3) + imagesIn(prompt).length * IMAGE_TOKENS;
  }

  /** For a server that reports no usage. */
  estimateTokens(prompt: Prompt, reply: Reply): number {
    return Math.ceil(0.75 * this.tokensAtMost(prompt) + Buffer.byteLength(JSON.stringify(reply.original.items)) / 4);
  }

  /** What to reserve for a call. A provider may bill more than it was asked for, so none starts on less than the last took. */
  reservationFor(prompt: Prompt, maxTokens: number): { tokens: number; atLeast: number } {
    const input = this.tokensAtMost(prompt);
    const withAnswer = (tokens: number): number => Math.min(input + Math.max(tokens, this.#lastBill), LARGEST_INT);
    return { tokens: withAnswer(maxTokens), atLeast: withAnswer(Math.min(maxTokens, LEAST_ANSWER_TOKENS)) };
  }

  get #api(): Api {
    return this.#dialect.api === "chat" ? chatApi : responsesApi;
  }

  get #lastBill(): number {
    return Date.now() - this.#lastUsage.at < REMEMBER_USAGE_MS ? this.#lastUsage.beyondPrompt : 0;
  }

  #offered(prompt: Prompt): Prompt {
    return { ...prompt, tools: this.toolOffer.of(prompt.tools) };
  }

  /** A cheap probe says nothing of what work costs. */
  #noteUsage(prompt: Prompt, reply: Reply): void {
    const beyondPrompt = (reply.tokens ?? 0) - this.tokensAtMost(prompt);
    if (!prompt.isProbe || (prompt.tools.length > 0 && beyondPrompt > this.#lastBill))
      this.#lastUsage = { beyondPrompt, at: Date.now() };
  }

  #fetch(signal: AbortSignal, send: (signal: AbortSignal) => Promise<Response>): Promise<unknown> {
    const { timeoutSeconds, largestAnswerBytes } = this.#settings;
    const late = (): Error =>
      new ModelError("flaky", `the model timed out after ${timeoutSeconds} s; see OPENAI_TIMEOUT`, { charged: true });
    return underDeadline(signal, timeoutSeconds * 1000, late, async (within) =>
      readJson(await send(within), within, largestAnswerBytes),
    );
  }

  #learnFrom(thrown: unknown, request: ModelRequest): ModelError {
    const error = toModelError(thrown, this.#settings);
    const mayTeach = error.trouble === "refused" || error.trouble === "overflow" || error.notFound;
    if (!(thrown instanceof APIError) || !mayTeach) return error;
    const words = wordsOf(thrown);
    if (error.trouble === "refused" && this.toolOffer.learn(words, request.prompt.tools))
      return new ModelError("adapted", error.message);
    const lesson = this.#dialect.learn(words, error, request);
    if (lesson === null) return refusesEveryHistory(words) ? new ModelError("down", error.message) : error;
    this.#settings.log(`adapting to the model: ${lesson}`);
    return new ModelError("adapted", error.message);
  }
}
