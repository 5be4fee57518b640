import { setMaxListeners } from "node:events";
import type { IncomingMessage } from "node:http";
import type { FetchLike, RequestId } from "@modelcontextprotocol/client";
import { quoteLargeNumbers } from "../../values/large-numbers.ts";
import { requestedWait } from "../../values/retry-after.ts";
import { CallError } from "../call-error.ts";
import { readBytes } from "../http-answer.ts";
import type { OpenConnector } from "../lookup.ts";
import { send } from "../wire.ts";
import { boundedEvents } from "./events.ts";

interface Listeners {
  /** The answer to this request is over the limit, and has been left out of its stream. */
  onTooLarge(id: RequestId): void;
  /** The answer to this request has come whole, and not as a stream. */
  onWhole?(id: RequestId): void;
  beforeParsing(id: RequestId | undefined, bytes: number): Promise<void>;
  onStreamEnd?(): void;
}

const COME_BACK_LATER = [408, 429, 503];
const WITHOUT_BODY = [204, 205, 304];

/** A `fetch` for the SDK, which adds the connector's headers, follows no redirect, and holds no message over the limit. */
export function boundedFetch(connector: OpenConnector, listeners: Listeners): FetchLike {
  return async (url, { method = "GET", body, signal, ...init } = {}) => {
    const headers = new Headers({ ...connector.headers });
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    // Within a session this opens the stream for a server's own news, which no call needs.
    if (method === "GET" && headers.has("mcp-protocol-version") && !headers.has("last-event-id"))
      return new Response(null, { status: 405 });

    const text = typeof body === "string" ? body : undefined;
    const message: { id?: RequestId; method?: string } = JSON.parse(text ?? "{}");
    const id = message.method === undefined ? undefined : message.id;
    const { pathname, search } = new URL(url);
    // All requests of a session may share one signal, and Node takes more than ten listeners for a leak.
    if (signal) setMaxListeners(0, signal);
    const answer = await send(connector, {
      method,
      target: pathname + search,
      headers: Object.fromEntries(headers),
      body: text,
      signal: signal ?? undefined,
      isRepeatable: message.method === "tools/list",
    });

    const status = answer.statusCode ?? 0;
    const facts = { status, headers: headersOf(answer) };
    if (status === 200 && /^text\/event-stream/i.test(answer.headers["content-type"] ?? ""))
      return new Response(streamOf(answer, id, listeners), facts);
    const whole = await readBytes(connector, answer);
    if (id !== undefined) listeners.onWhole?.(id);
    if (COME_BACK_LATER.includes(status)) {
      const retryAfterSeconds = requestedWait(answer.headers["retry-after"], new Date()) ?? undefined;
      throw new CallError(`${connector.label} answered ${status}`, {
        effect: "none",
        transient: true,
        retryAfterSeconds,
      });
    }
    if (status >= 300 && status < 400)
      throw new CallError(`${connector.label} answered ${status}, a redirect, which is not followed`, {
        effect: "none",
        transient: false,
      });
    await listeners.beforeParsing(id, whole.length);
    return new Response(WITHOUT_BODY.includes(status) ? null : withExactNumbers(whole.toString()), facts);
  };
}

const headersOf = ({ headers }: IncomingMessage): [string, string][] =>
  Object.entries(headers).map(([name, value]) => [name, String(value)]);

/** The SDK reads a message with `JSON.parse`, which would change the last digits of a large id in a tool's result. */
const withExactNumbers = (json: string): string =>
  json.includes('"structuredContent"') ? quoteLargeNumbers(json) : json;

/** A stream that is cut ends as if it had been closed, so that the events before the cut are not lost with it. */
function streamOf(
  answer: IncomingMessage,
  id: RequestId | undefined,
  listeners: Listeners,
): ReadableStream<Uint8Array> {
  const events = boundedEvents(answer, id, listeners.onTooLarge);
  return new ReadableStream({
    async pull(stream) {
      const next = await events.next().catch(() => null);
      if (next && !next.done) {
        await listeners.beforeParsing(next.value.id, next.value.bytes.length);
        return stream.enqueue(Buffer.from(next.value.bytes.toString().replace(/^data:.*/gm, withExactNumbers)));
      }
      stream.close();
      // After the reader has taken the last event.
      setImmediate(() => listeners.onStreamEnd?.());
    },
    cancel: () => void answer.destroy(),
  });
}
