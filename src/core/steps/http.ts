import { CallError } from "../connectors/call-error.ts";
import { callHttp, type HttpAnswer, REPEATABLE_METHODS } from "../connectors/http.ts";
import { cleanJson } from "../values/json.ts";
import { parseExactly } from "../values/large-numbers.ts";
import { shorten } from "../values/text.ts";
import { writeJson } from "../values/write-json.ts";
import { DEFAULTS } from "../workflow/definition/fields.ts";
import type { Attempt, Closing } from "./attempt.ts";
import { afterSetback, type Setback } from "./setbacks.ts";

/** The `http` node. */

/** With these a server says that it has not done the work. */
const TRY_AGAIN = [408, 429, 503];

export async function sendRequest(attempt: Attempt): Promise<Closing> {
  const { node, item, calls, signal, input } = attempt;
  const { method = "GET", repeatable = false } = node;
  const connector = await attempt.connector(node.connector ?? "", "HTTP");
  const [query, headers, body] = [input.query, input.headers, input.body].map((json) => json && parseExactly(json));
  const request = {
    method,
    path: input.path ?? "",
    query,
    headers: headers as Record<string, unknown> | undefined,
    body,
  };
  const what = `${method} ${shorten(request.path, 200) || "/"}`;

  await calls.begin({
    kind: "http",
    name: connector.redact(`${connector.name} ${what}`),
    input: writeJson(connector.redactJson(request)),
    isUnsafe: !repeatable && !REPEATABLE_METHODS.includes(method),
  });
  let answer: HttpAnswer;
  try {
    const timeoutMs = attempt.timeoutMs(DEFAULTS.callSeconds);
    const { beforeParsing } = attempt;
    answer = await callHttp(connector, { ...request, idempotencyKey: item.id }, { signal, timeoutMs, beforeParsing });
  } catch (error) {
    if (!(error instanceof CallError)) throw error;
    return afterSetback(attempt, error);
  }

  const { status } = answer;
  const output = writeJson(cleanJson({ status, headers: answer.headers, body: answer.body }, "the answer"));
  if (status >= 200 && status < 300) {
    calls.end({ output });
    return { type: "done", output };
  }
  const said = answer.body ? `: ${shorten(writeJson(answer.body), 500)}` : "";
  const note = status < 400 ? " (no redirect is followed)" : "";
  const message = connector.redact(`${connector.label} answered ${what} with ${status}${note}${said}`);
  return afterSetback(attempt, { ...meaningOf(status), message, retryAfterSeconds: answer.retryAfterSeconds }, output);
}

function meaningOf(status: number): Pick<Setback, "effect" | "transient"> {
  if (TRY_AGAIN.includes(status)) return { effect: "none", transient: true };
  if (status >= 500) return { effect: "unknown", transient: true };
  // A redirect often follows a POST that has worked.
  return { effect: [301, 302, 303].includes(status) ? "unknown" : "none", transient: false };
}
