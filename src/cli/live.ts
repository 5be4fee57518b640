import { ArpError, type Schema } from "../client/index.ts";
import type { Call } from "./call.ts";
import { isRefusal, type Readable, type Session } from "./session.ts";
import { printJsonLine, say, warn } from "./terminal/output.ts";

const FIRST_LOOK_MS = 200;
const LONGEST_PAUSE_MS = 15_000;

export const OPERATIONS: Schema.Operation[] = ["CREATE", "UPDATE", "DELETE"];

/** Says on stderr when the session's socket connects, is lost and is back. */
export function announceConnection(session: Session, what: string, onConnected = (): void => {}): void {
  let last: string | undefined;
  let wasConnected = false;
  session.onConnection = (state) => {
    if (state === last) return;
    last = state;
    if (state === "reconnecting") return warn(`No connection to ${session.client.url}; reconnecting…`);
    warn(wasConnected ? "Reconnected." : `Connected. Watching ${what}; Ctrl+C stops.`);
    wasConnected = true;
    onConnected();
  };
}

export function printEvent(call: Call, value: object, line: string): void {
  if (call.json) printJsonLine(value);
  else say(`${new Date().toTimeString().slice(0, 8)}  ${line}`);
}

/**
 * Calls `look` whenever one of the tables may have changed, until it returns something. The subscription is only a
 * hint, and `look` reads the facts, so nothing depends on having been connected. The server does not say when a
 * subscription has begun, so looks also follow each connection, at growing intervals.
 */
export async function follow<T>(
  session: Session,
  what: string,
  tables: Schema.WatchedTableInput[],
  look: () => Promise<T | undefined>,
): Promise<T> {
  let pause = FIRST_LOOK_MS;
  let stale = false;
  let wake = (): void => {};
  const hint = (): void => {
    stale = true;
    wake();
  };
  announceConnection(session, what, () => {
    pause = FIRST_LOOK_MS;
    hint();
  });

  const ended = new AbortController();
  const signal = AbortSignal.any([session.signal, ended.signal]);
  signal.addEventListener("abort", hint);
  (async () => {
    for await (const _ of session.client.subscribe({ watch: { $: { tables }, id: true } }, { signal })) hint();
  })().catch((error) => ended.abort(session.explained(error)));

  try {
    for (;;) {
      if (!stale) {
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, pause);
          wake = () => resolve(clearTimeout(timer));
        });
      }
      signal.throwIfAborted();
      stale = false;
      pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
      try {
        const result = await look();
        if (result !== undefined) return result;
      } catch (error) {
        if (!(error instanceof ArpError && error.isTemporary)) throw error;
        pause = Math.min(pause, 2000);
      }
    }
  } finally {
    session.onConnection = () => {};
    ended.abort();
  }
}

export interface Change<T> {
  id: string;
  operation: Schema.Operation;
  record: Readable<T>;
}

/** Each change to a table from now on, once and in order. They are read from the log, so no outage loses one in silence. */
export async function followChanges<T>(
  session: Session,
  what: string,
  watched: Omit<Schema.WatchedTableInput, "operations">,
  onChange: (change: Change<T>) => Promise<void>,
): Promise<never> {
  const filter = { table: watched.table };
  const fields = { id: true, operation: true, record: true } satisfies Schema.EventSelection;
  const endOfLog = async (): Promise<string> =>
    (await session.read<Schema.EventLog>("eventLog", {}, { cursor: true })).cursor;
  let after = await endOfLog();
  return follow<never>(session, what, [{ ...watched, operations: OPERATIONS }], async () => {
    const end = await endOfLog();
    for (let skipRemoved = false; ; ) {
      const changes = await session
        .readAll<Change<T>>("events", { filter, after, skipRemoved }, fields, 200)
        .catch((error) => (isRefusal(error, "CURSOR_EXPIRED") ? null : Promise.reject(error)));
      if (!changes) {
        warn("Some changes may be missing here: the server has removed them as too old (ARP_RETENTION).");
        skipRemoved = true;
        continue;
      }
      for (const change of changes) {
        await onChange(change);
        after = change.id;
      }
      if (changes.length < 200) break;
    }
    // Past the events that are not for this user too, or their removal would look like a loss.
    if (Number(end) > Number(after)) after = end;
    return undefined;
  });
}

/** Reads a record that an event names by its id, once. It is undefined where it is gone or may not be read. */
export function lookUp<T>(session: Session, field: "user" | "taskStatus", fields: object) {
  const known = new Map<string, Readable<T> | undefined>();
  return async (id: string | null | undefined): Promise<Readable<T> | undefined> => {
    if (!id) return undefined;
    try {
      if (!known.has(id)) known.set(id, await session.read(field, { id }, fields));
    } catch (error) {
      if (!(error instanceof ArpError)) throw error;
      if (!error.isTemporary) known.set(id, undefined);
    }
    return known.get(id);
  };
}
