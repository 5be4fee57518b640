import { APIConnectionError, APIError } from "openai";
import { isObject } from "../core/values/json.ts";
import { requestedWait } from "../core/values/retry-after.ts";
import { messageOf } from "../core/values/text.ts";
import { ModelError } from "./errors.ts";
import { type ModelSettings, type SettingNames, splitBaseUrl, VARIABLES } from "./settings.ts";

/** What a failure of a request to a model means. */

const NO_QUOTA =
  /insufficient[_ ](quota|balance|credits?|funds)|billing_(hard_limit|not_active)|credit balance is too low|exceeded_current_quota|(spending|usage) limits?\b.*(reached|exceeded)|reached.*(spending|usage) limit|budget has been exceeded/i;
const OVERFLOW =
  /context[_ ](length|window|size|limit)|(prompt|input) is too long|input token count.*exceeds|maximum prompt length|reduce the length of the messages|exceeded model token limit|request (entity )?too large|string_above_max_length.*(messages|input)\[|range of input length/i;
const CONTEXT_SIZE =
  /(?:context (?:length|window|size)|prompt length|tokens allowed|token limit|\bLimit|n_ctx)[a-z :(]{1,15}(\d[\d,]{3,})|> ?(\d{4,})/;
const FILTERED =
  /content[_ ](filter|policy|management policy|exists risk)|ResponsibleAIPolicy|flagged|data_inspection_failed|prohibited_content/i;
const NO_SUCH_MODEL =
  /model_not_found|model_decommissioned|model not exist|not a valid model|(invalid|unknown) model\b|access to model|model\b.{0,80}(does not exist|has been (deprecated|retired|decommissioned))/i;
const NO_TOOLS = /enable-auto-tool-choice|does not support tools|support tool use|tools param requires/;
const NO_HISTORY =
  /thought_signature|reasoning_content.*(passed back|missing)|missing.*reasoning_content|roles must alternate/i;

/** All that a provider says of a refusal. A gateway puts the words of the provider behind it in `metadata.raw`. */
export function wordsOf({ code, type, param, message, error }: APIError): string {
  const { status, metadata, n_ctx: context } = isObject(error) ? error : ({} as Record<string, unknown>);
  const words = [code, type, param, status, message.replace(/^\d{3} /, ""), isObject(metadata) && metadata.raw];
  return [...words, typeof context === "number" && `n_ctx ${context}`]
    .filter((each) => typeof each === "string")
    .join(" ")
    .slice(0, 4000);
}

/** Says what went wrong, and which setting to look at. A provider may repeat the key, so that is taken out. */
export function toModelError(error: unknown, settings: ModelSettings): ModelError {
  if (error instanceof ModelError) return error;
  const { apiKey, names = VARIABLES } = settings;
  const raw = settings.redact?.(messageOf(error)) ?? messageOf(error);
  const said = (apiKey && apiKey.length > 3 ? raw.replaceAll(apiKey, "[key]") : raw).slice(0, 500);
  const { root } = splitBaseUrl(settings.baseUrl);
  if (error instanceof APIConnectionError) {
    const { code: named, message: told } = (error.cause as { cause?: NodeJS.ErrnoException } | undefined)?.cause ?? {};
    const code = String(named ?? told ?? said);
    if (/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|CONNECT_TIMEOUT|CERT|ERR_SSL_WRONG_VERSION|bad port/.test(code))
      return new ModelError("down", `cannot reach the model at ${root} (${code}); check ${names.baseUrl}`);
    const message = `the connection to the model at ${root} failed (${code}); check ${names.baseUrl}`;
    return new ModelError("flaky", message, { charged: true });
  }
  if (error instanceof APIError) return fromStatus(error, said, `"${settings.model}" at ${root}`, names);
  // The parser quotes the first few characters, which could be a part of a secret.
  const why = error instanceof SyntaxError ? "it is not JSON" : said;
  return new ModelError("flaky", `the model's answer could not be read: ${why}`, { charged: true });
}

/** Providers agree little on statuses, so the words go first. */
function fromStatus(error: APIError, said: string, model: string, names: SettingNames): ModelError {
  const { status = 0, headers } = error;
  const words = wordsOf(error);
  const retryAfterSeconds = requestedWait(headers?.get("retry-after"), new Date());
  if (status === 402 || isOutOfQuota(words))
    return new ModelError("down", `the model's account has no quota left (${said}); check its plan and billing`);
  // OpenAI also answers 429 to a request that is larger than a minute's whole allowance, and no wait helps that.
  if (status === 429 && !/request too large/i.test(words))
    return new ModelError("busy", `the model is rate limited (${said})`, { retryAfterSeconds });
  if (status === 413 || OVERFLOW.test(words)) {
    const [, named, compared] = CONTEXT_SIZE.exec(words) ?? [];
    const contextTokens = Number((named ?? compared)?.replaceAll(",", "")) || null;
    return new ModelError("overflow", `the request does not fit the model's context (${said})`, { contextTokens });
  }
  if (FILTERED.test(words))
    return new ModelError("filtered", `the provider's content filter refused the request (${said})`);
  if (NO_TOOLS.test(words))
    return new ModelError("down", `the model takes no tools (${said}); check ${names.model} and its server's options`);
  if (status === 404 || status === 410 || NO_SUCH_MODEL.test(words))
    return new ModelError("down", `no model ${model} (${said}); check ${names.model} and ${names.baseUrl}`, {
      notFound: true,
    });
  if (status === 401 || status === 403 || /API key not valid|API_KEY_INVALID/.test(words))
    return new ModelError("down", `the model refused the key (${said}); check ${names.apiKey}`);
  // Groq answers 400 where its model has written a call badly.
  if (/tool_use_failed/.test(words)) return new ModelError("flaky", `the model failed (${said})`, { charged: true });
  if (status === 408 || status === 409 || status >= 500)
    return new ModelError("flaky", `the model failed (${said})`, { retryAfterSeconds });
  if (status >= 300 && status < 400)
    return new ModelError(
      "down",
      `the model answered ${status}, a redirect, which is not followed; check ${names.baseUrl}`,
    );
  const hint = /max_(completion_|output_)?tokens/i.test(words) ? "; a lower OPENAI_MAX_TOKENS may help" : "";
  return new ModelError("refused", `the model refused the request (${said})${hint}`);
}

/** Gemini has OpenAI's sentence for a limit that passes within a minute, too. */
const isOutOfQuota = (words: string): boolean =>
  NO_QUOTA.test(words) ||
  (/exceeded your current quota/i.test(words) && (!/RESOURCE_EXHAUSTED/.test(words) || /limit: 0\b/.test(words)));

/** These refusals come only once the model has had a turn, so no probe shows that they would meet every task. */
export const refusesEveryHistory = (words: string): boolean => NO_HISTORY.test(words);
