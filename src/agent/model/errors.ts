import { APIConnectionError, APIError } from "openai";
import type { Settings } from "../options.ts";
import { messageOf } from "../setbacks.ts";

/**
 * - `busy`: rate limited. It will pass.
 * - `down`: unreachable, or refusing the key or the model's name. No request would work.
 * - `flaky`: this request failed, and may work if it is sent again.
 * - `refused`: this request is not accepted as it is.
 */
export type ModelTrouble = "busy" | "down" | "flaky" | "refused";

export class ModelError extends Error {
  readonly trouble: ModelTrouble;
  /** Whether the provider may have done, and billed, the work. */
  readonly charged: boolean;
  readonly retryAfterSeconds: number | null;

  constructor(
    trouble: ModelTrouble,
    message: string,
    { charged = false, retryAfterSeconds = null as number | null } = {},
  ) {
    super(message);
    this.trouble = trouble;
    this.charged = charged;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/** Says what went wrong, and which setting to look at. A provider may repeat the key, so that is taken out. */
export function toModelError(error: unknown, { baseUrl, model, apiKey }: Settings): ModelError {
  if (error instanceof ModelError) return error;
  const raw = messageOf(error).slice(0, 500);
  const said = apiKey && apiKey.length > 3 ? raw.replaceAll(apiKey, "[key]") : raw;
  if (error instanceof APIConnectionError) {
    const code = String((error.cause as { cause?: { code?: string } } | undefined)?.cause?.code ?? said);
    if (/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|CONNECT_TIMEOUT|CERT/.test(code)) {
      return new ModelError("down", `cannot reach the model at ${baseUrl} (${code}); check OPENAI_BASE_URL`);
    }
    return new ModelError(
      "flaky",
      `the connection to the model at ${baseUrl} failed (${code}); check OPENAI_BASE_URL`,
      { charged: true },
    );
  }
  if (!(error instanceof APIError))
    return new ModelError("flaky", `the model's answer could not be read: ${said}`, { charged: true });

  const { status = 0, headers } = error;
  if (status === 401 || status === 403)
    return new ModelError("down", `the model refused the key (${said}); check OPENAI_API_KEY`);
  if (status === 404)
    return new ModelError(
      "down",
      `no model "${model}" at ${baseUrl} (${said}); check OPENAI_MODEL and OPENAI_BASE_URL`,
    );
  if (status === 402) return new ModelError("down", `the model's account cannot pay (${said})`);
  if (/enable-auto-tool-choice|does not support tools/.test(said))
    return new ModelError("down", `the model takes no tools (${said}); check OPENAI_MODEL and its server's options`);
  // OpenAI also answers 429 to a request that is larger than a minute's whole allowance, and no wait helps that.
  if (status === 429 && !/request too large/i.test(said))
    return new ModelError("busy", `the model is rate limited (${said})`, {
      retryAfterSeconds: Number(headers?.get("retry-after")) || null,
    });
  if (status === 408 || status === 409 || status >= 500) return new ModelError("flaky", `the model failed (${said})`);
  const hint = /max_(completion_)?tokens|context (length|window)/i.test(said)
    ? "; a lower OPENAI_MAX_TOKENS may help"
    : "";
  return new ModelError("refused", `the model refused the request (${said})${hint}`);
}
