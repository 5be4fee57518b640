import { isObject } from "../core/values/json.ts";
import type { Accepted, ModelRequest } from "./api.ts";
import type { ModelError } from "./errors.ts";
import type { Prompt } from "./prompt.ts";
import type { ApiName } from "./settings.ts";

/** An answer needs room for at least a tool call. */
export const LEAST_ANSWER_TOKENS = 256;

const UNSUPPORTED = /support|unrecognized|unknown|unexpected|not (be )?(allowed|permitted|included)|instead|remove/i;
const ASKS_FOR_RESPONSES = /v1\/responses|responses (api|endpoint)|not a chat model|unsupported_api_for_model/i;
/** Without these a turn makes no sense, so they go back whatever a refusal says. */
const OWN_FIELDS = new Set("role content tool_calls id type function name arguments call_id summary".split(" "));

/** What one provider's refusals have taught about the requests that it takes. Each lesson narrows them, so learning ends. */
export class Dialect {
  readonly accepted: Accepted = {
    // Local servers may ignore the newer name in silence, while models that need it say so. So the older one goes first.
    limitName: "max_tokens",
    reasoningEffort: undefined,
    without: new Set(),
    unechoed: new Set(),
    takesItems: true,
  };
  api: ApiName;
  longestAnswer = Number.POSITIVE_INFINITY;
  readonly #mayChangeApi: boolean;
  #triedNoEffort = false;
  /** `missing`: the provider has asked for the Responses API, and then had no such route, as behind some gateways. */
  #responses: "untried" | "missing" | "works" = "untried";

  constructor(api: ApiName | undefined) {
    this.api = api ?? "chat";
    this.#mayChangeApi = api === undefined;
  }

  answered(): void {
    if (this.api === "responses") this.#responses = "works";
  }

  /** Says what the next request will do differently. Null where these words teach nothing. */
  learn(words: string, error: ModelError, request: ModelRequest): string | null {
    // A limit that takes most of the context leaves no room for any task.
    if (error.trouble === "overflow") return this.#limitAnswers(Math.floor((error.contextTokens ?? 0) / 2), request);
    return (
      (this.api === "chat" ? this.#learnOfChat(words) : this.#learnOfResponses(words, error)) ??
      (error.trouble === "refused" ? this.#learnOfParameters(words, request) : null)
    );
  }

  #learnOfChat(words: string): string | null {
    const { accepted } = this;
    const namesEffort = /reasoning[_ .]effort/i.test(words);
    const asksForResponses = ASKS_FOR_RESPONSES.test(words);
    const maySwitch = this.#mayChangeApi && this.#responses !== "missing";
    if (namesEffort && !this.#triedNoEffort && (/\bnone\b/.test(words) || !asksForResponses || !maySwitch)) {
      this.#triedNoEffort = true;
      accepted.reasoningEffort = "none";
      return 'sending reasoning_effort "none"; with OPENAI_API=responses the model can reason as well as call tools';
    }
    if (!asksForResponses && !(namesEffort && accepted.reasoningEffort)) return null;
    if (maySwitch) {
      this.api = "responses";
      return "using the Responses API";
    }
    // Nothing works now. A later request starts over, in case the provider has been put right.
    this.#responses = "untried";
    this.#triedNoEffort = false;
    accepted.reasoningEffort = undefined;
    return null;
  }

  #learnOfResponses(words: string, error: ModelError): string | null {
    const { accepted } = this;
    if (accepted.takesItems && /not persisted|encrypted content .*could not be|without its required/i.test(words)) {
      accepted.takesItems = false;
      return "no longer sending the model's reasoning back";
    }
    if (error.notFound && this.#mayChangeApi && this.#responses === "untried") {
      this.#responses = "missing";
      this.api = "chat";
      return "going back to the chat API, since the provider has no Responses API";
    }
    if (!UNSUPPORTED.test(words)) return null;
    if (/\binclude\b|encrypted.content/i.test(words) && !accepted.without.has("include")) return this.#drop("include");
    return /\bstore\b/.test(words) && !accepted.without.has("store") ? this.#drop("store") : null;
  }

  #learnOfParameters(words: string, request: ModelRequest): string | null {
    const { accepted } = this;
    const isUnsupported = UNSUPPORTED.test(words);
    if (/max_(completion_|output_)?tokens/.test(words)) {
      if (/too large|at most|less than|range|maximum|exceed/i.test(words)) {
        const lower = (words.match(/(?<![\w.-])\d+\b/g) ?? []).map(Number).filter((each) => each < request.maxTokens);
        return this.#limitAnswers(Math.max(0, ...lower), request);
      }
      if (this.api === "chat" && accepted.limitName === "max_tokens" && isUnsupported) {
        accepted.limitName = "max_completion_tokens";
        return "sending max_completion_tokens in place of max_tokens";
      }
    }
    if (/\btemperature\b/i.test(words) && !accepted.without.has("temperature")) return this.#drop("temperature");

    const named = new Set(isUnsupported && !/missing|passed back/i.test(words) ? words.match(/\w+/g) : []);
    const field = addedFields(request.prompt).find((name) => named.has(name) && !accepted.unechoed.has(name));
    if (field === undefined) return null;
    accepted.unechoed.add(field);
    return `no longer sending the model's "${field}" back`;
  }

  #limitAnswers(tokens: number, { maxTokens }: ModelRequest): string | null {
    if (tokens < 2 * LEAST_ANSWER_TOKENS || tokens >= Math.min(maxTokens, this.longestAnswer)) return null;
    this.longestAnswer = tokens;
    return `limiting answers to ${tokens} tokens, which is less than OPENAI_MAX_TOKENS`;
  }

  #drop(parameter: "temperature" | "include" | "store"): string {
    this.accepted.without.add(parameter);
    return `leaving out ${parameter}`;
  }
}

/** The names of what the provider has added to its messages and calls. */
function addedFields({ turns }: Prompt): string[] {
  return turns
    .flatMap((turn) =>
      turn.role === "assistant" ? [...turn.reply.original.items, ...turn.reply.calls.map((call) => call.original)] : [],
    )
    .filter(isObject)
    .flatMap((fields) => Object.keys(fields))
    .filter((name) => !OWN_FIELDS.has(name));
}
