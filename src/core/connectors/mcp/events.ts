import type { Readable } from "node:stream";
import type { RequestId } from "@modelcontextprotocol/client";
import { LARGEST_ANSWER_BYTES } from "../call-error.ts";

const EVENT_END = /\r\n\r\n|\n\n|\r\r/g;
/** How much of each end of an event is kept once it is too large. */
const EDGE = 200;
/** An event that runs on for longer than this ends its stream. */
const MOST_SKIPPED_BYTES = 64 * LARGEST_ANSWER_BYTES;

/**
 * The server-sent events of a stream, each as its bytes, with the request that it answers: the one that the stream is for,
 * or on a stream that all share, the one that it names. One that is over the limit is left out, and `onTooLarge` hears of it.
 */
export async function* boundedEvents(
  stream: Readable,
  ownId: RequestId | undefined,
  onTooLarge: (id: RequestId) => void,
): AsyncGenerator<{ id: RequestId | undefined; bytes: Buffer }, void> {
  const cutter = new Cutter();
  for await (const chunk of stream.setEncoding("latin1")) {
    for (const { namedId, bytes } of cutter.eventsUpTo(chunk)) {
      const id = ownId ?? namedId;
      if (bytes) yield { id, bytes };
      else if (id === undefined) return;
      else onTooLarge(id);
    }
    if (cutter.unfinished <= LARGEST_ANSWER_BYTES) continue;
    if (ownId !== undefined) return onTooLarge(ownId);
    if (cutter.unfinished > MOST_SKIPPED_BYTES) return;
    cutter.skipMiddle();
  }
}

class Cutter {
  /** One character for each byte, until an event is whole. */
  #held = "";
  #skipped = 0;

  /** The size so far of the event that has not ended. */
  get unfinished(): number {
    return this.#skipped + this.#held.length;
  }

  /** Those that end in this chunk. One that is too large has no bytes. */
  eventsUpTo(chunk: string): { namedId: number | undefined; bytes: Buffer | null }[] {
    const searchFrom = Math.max(0, this.#held.length - 3);
    const text = this.#held + chunk;
    let start = 0;
    const events = [...text.slice(searchFrom).matchAll(EVENT_END)].map(({ index, 0: mark }) => {
      const event = text.slice(start, searchFrom + index + mark.length);
      const fits = this.#skipped + event.length <= LARGEST_ANSWER_BYTES;
      start += event.length;
      this.#skipped = 0;
      return { namedId: idIn(event), bytes: fits ? Buffer.from(event, "latin1") : null };
    });
    this.#held = text.slice(start);
    return events;
  }

  skipMiddle(): void {
    this.#skipped += this.#held.length - 2 * EDGE;
    this.#held = this.#held.slice(0, EDGE) + this.#held.slice(-EDGE);
  }
}

/** A response's `id` stands before its result or after it. The SDK numbers its requests. */
function idIn(event: string): number | undefined {
  const first = /^data: ?\{(?:\s*"jsonrpc":\s*"2\.0",)?\s*"id":\s*(\d+)/m.exec(event.slice(0, EDGE));
  const last = /"id":\s*(\d+)(?:,\s*"jsonrpc":\s*"2\.0")?\s*\}\s*$/.exec(event.slice(-EDGE));
  const digits = (first ?? last)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
