import OpenAI, { APIError, type ClientOptions } from "openai";
import { isObject } from "../core/values/json.ts";
import { mebibytes } from "../core/values/limits.ts";
import { underAny } from "../signals.ts";
import { ModelError, type ModelTrouble } from "./errors.ts";
import { type ModelSettings, splitBaseUrl } from "./settings.ts";

/** Once an answer has begun, this long without a byte means that it has stalled. */
const STALL_MS = 20_000;
const LARGEST_ANSWER_BYTES = 16 * 1024 * 1024;
const LONGEST_ERROR_BYTES = 256 * 1024;

/** The library keeps only an answer's `error` field. Some versions of vLLM put their message beside it, and Gemini sends a list. */
class Client extends OpenAI {
  protected override makeStatusError(
    status: number,
    given: object,
    text: string | undefined,
    headers: Headers,
  ): APIError {
    const body: object = Array.isArray(given) && isObject(given[0]) ? given[0] : given;
    return super.makeStatusError(status, isObject(body) && !body.error ? { error: body } : body, text, headers);
  }
}

interface Dispatcher {
  dispatch(options: object, handler: object): boolean;
}

/**
 * Node's `fetch` gives up on headers after five minutes, whatever its caller allows. This lifts that for our requests,
 * and hands them to the process's own dispatcher, which may be a proxy. Undici shares it under these symbols.
 */
const patientDispatcher: Dispatcher = {
  dispatch(options, handler) {
    const version = "onRequestStart" in handler ? 2 : 1;
    const shared = (each: number): Dispatcher => Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${each}`));
    return (shared(version) ?? shared(1)).dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler);
  },
};

/** The library reads the body of a failure whole, however long it is. */
async function fetchWithShortErrors(url: string | URL | Request, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init);
  if (response.ok || !response.body) return response;
  let size = 0;
  const start = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      stream.enqueue(chunk);
      size += chunk.length;
      if (size > LONGEST_ERROR_BYTES) stream.terminate();
    },
  });
  return new Response(response.body.pipeThrough(start), response);
}

export function connect({ baseUrl, apiKey, headers, timeoutSeconds }: ModelSettings): OpenAI {
  const { root, query } = splitBaseUrl(baseUrl);
  return new Client({
    baseURL: root,
    defaultQuery: query,
    apiKey: apiKey ?? "none",
    ...(headers && { organization: null, project: null, logLevel: "off" }),
    defaultHeaders: {
      ...(headers && { ...withoutEnvironmentHeaders(), ...(!apiKey && { authorization: null }) }),
      // Azure's versioned API looks for a key here.
      ...(apiKey && "api-version" in query && { "api-key": apiKey }),
      ...headers,
    },
    // The library would wait out any Retry-After, and its tries would bypass the budget.
    maxRetries: 0,
    timeout: Math.ceil(timeoutSeconds * 1000) + 1000,
    fetch: fetchWithShortErrors,
    // `fetch` calls nothing of a dispatcher but `dispatch`.
    fetchOptions: {
      dispatcher: patientDispatcher,
      redirect: headers ? "manual" : "follow",
    } as ClientOptions["fetchOptions"],
  });
}

/** The library adds the headers that this variable lists, which are meant for the process's own provider. */
function withoutEnvironmentHeaders(): Record<string, null> {
  const names = process.env.OPENAI_CUSTOM_HEADERS?.match(/^[^:\n]+(?=:)/gm) ?? [];
  return Object.fromEntries(names.map((name) => [name.trim(), null]));
}

/** A gateway that has begun its answer, and the Responses API, report a failure under the status 200. */
export function errorIn(body: unknown): APIError | null {
  if (!isObject(body) || !body.error) return null;
  const code = isObject(body.error) ? body.error.code : null;
  const status = typeof code === "number" && code >= 400 ? code : code === "rate_limit_exceeded" ? 429 : 500;
  return APIError.generate(status, body, undefined, new Headers());
}

/** The library's timeout ends when the headers arrive, so the body is read here, under one of our own. */
export async function readJson(
  response: Response,
  signal: AbortSignal,
  mostBytes = LARGEST_ANSWER_BYTES,
): Promise<unknown> {
  const stalled = new AbortController();
  const reason = (why: string, trouble: ModelTrouble = "flaky"): Error =>
    new ModelError(trouble, `the model's answer ${why}`, { charged: true });
  const watchdog = setTimeout(() => stalled.abort(reason(`stalled for ${STALL_MS / 1000} s, and timed out`)), STALL_MS);
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collector = new WritableStream<Uint8Array>({
    write: (chunk) => {
      watchdog.refresh();
      size += chunk.length;
      // No sound answer is as large as the usual limit. One that passes a lower limit would do so again.
      if (size > mostBytes)
        throw reason(
          `is too large: over the limit of ${mebibytes(mostBytes)}`,
          mostBytes < LARGEST_ANSWER_BYTES ? "refused" : "flaky",
        );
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
