import { type Shown, showDocuments } from "../documents/for-models.ts";
import { pendingReading, readDocument } from "../documents/sheets.ts";
import { isObject, readJson } from "../values/json.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { quote } from "../values/text.ts";
import { secondsAfter } from "../values/time.ts";
import type { Attempt, Outcome } from "./attempt.ts";

/** The `documents` of a worker. */

const MOST_DOCUMENTS = 20;
const ROOM = { characters: 60_000, images: 8 };
const LOOK_AGAIN_SECONDS = 1;

/** While a step waits like this it takes no other step's place, runs into no timeout, and says what it waits for. */
export const waitingFor = ({ core }: Attempt, reason: string): Outcome => ({
  type: "putOff",
  until: secondsAfter(core.now(), LOOK_AGAIN_SECONDS),
  reason,
});

/** What the model is shown, or the wait for a reading. Null where the node names no document. */
export async function documentsOf(attempt: Attempt): Promise<Shown | Outcome | null> {
  const { core, signal } = attempt;
  const ids = idsIn(attempt.input.documents ?? "[]");
  if (ids.length === 0) return null;
  const ctx = { core, caller: (await attempt.rights()).caller };
  const documents = [];
  for (const id of ids) {
    const pending = await pendingReading(ctx, id);
    if (pending) return waitingFor(attempt, pending);
    documents.push(await readDocument(ctx, id, signal));
  }
  return showDocuments(core, documents, ROOM, signal);
}

/** A document as it stands in `context.documents` does as well as its id. */
function idsIn(json: string): string[] {
  const list = readJson(json);
  const ids = Array.isArray(list) ? list.map((each) => String(isObject(each) ? each.id : each)) : null;
  if (!ids?.every((id) => /^\d+$/.test(id)))
    throw badInput(`"documents" must come out as a list of ids, not ${quote(json)}`);
  if (ids.length > MOST_DOCUMENTS)
    throw overLimit(`"documents" is over the limit of ${MOST_DOCUMENTS} for one worker; use forEach`);
  return [...new Set(ids)];
}
