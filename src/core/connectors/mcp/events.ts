import type { Readable } from "node:stream";
import type { RequestId } from "@modelcontextprotocol/client";
import { LARGEST_ANSWER_BYTES } from "../call-error.ts";

const EVENT_END = /\r\n\r\n|\n\n|\r\r/g;
/** How much of each end of an event is kept once it is too large. */
const EDGE = 200;
/** An event that runs on for longer than this ends its stream. */
const MOST_SKIPPED_BYTES = 64 * LARGEST_ANSWER_BYTES;

/**
 * The server-sent events of a stream, each as its text. One that is over the limit is left out, and `onTooLarge` hears
 * which request it answers: the one that the stream is for, or on a stream that all share, the one that it names.
 */
export async function* boundedEvents(
  stream: Readable,
  ownId: RequestId | undefined,
  onTooLarge: (id: RequestId) => void,
): AsyncGenerator<string, void> {
  // One character for each byte, until an event is whole.
  let held = "";
  let skipped = 0;
  for await (const chunk of stream.setEncoding("latin1")) {
    const searchFrom = Math.max(0, held.length - 3);
    held += chunk;
    let start = 0;
    for (const { index, 0: mark } of held.slice(searchFrom).matchAll(EVENT_END)) {
      const event = held.slice(start, searchFrom + index + mark.length);
      start += event.length;
      if (skipped + event.length <= LARGEST_ANSWER_BYTES) yield Buffer.from(event, "latin1").toString();
      else {
        const id = ownId ?? idIn(event);
        if (id === undefined) return;
        onTooLarge(id);
      }
      skipped = 0;
    }
    held = held.slice(start);
    if (skipped + held.length <= LARGEST_ANSWER_BYTES) continue;
    if (ownId !== undefined) return onTooLarge(ownId);
    if (skipped > MOST_SKIPPED_BYTES) return;
    skipped += held.length - 2 * EDGE;
    held = held.slice(0, EDGE) + held.slice(-EDGE);
  }
}

/** A response's `id` stands before its result or after it. The SDK numbers its requests. */
function idIn(event: string): number | undefined {
  const first = /^data: ?\{(?:\s*"jsonrpc":\s*"2\.0",)?\s*"id":\s*(\d+)/m.exec(event.slice(0, EDGE));
  const last = /"id":\s*(\d+)(?:,\s*"jsonrpc":\s*"2\.0")?\s*\}\s*$/.exec(event.slice(-EDGE));
  const digits = (first ?? last)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
