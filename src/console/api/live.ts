import { useEffect, useState } from "react";
import { ArpClient, type Schema } from "../../client/index.ts";
import { noteRefusal, refresh, TABLES } from "./cache.ts";

const GATHER_MS = 40;
const REST_MS = 200;
const SETTLE_MS = 1000;
const RETRY_MS = 2000;

const WATCHED: Schema.WatchedTableInput[] = TABLES.map((table) => ({
  table,
  operations: ["CREATE", "UPDATE", "DELETE"],
  fields: ["id"],
}));

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** However fast events come, one refresh runs at a time, with a rest after it. */
function refresher(signal: AbortSignal): (tables: readonly string[]) => Promise<void> {
  let changed = new Set<string>();
  let isBusy = false;
  return async (tables) => {
    for (const table of tables) changed.add(table);
    if (isBusy) return;
    isBusy = true;
    await pause(GATHER_MS);
    while (changed.size > 0 && !signal.aborted) {
      const batch = changed;
      changed = new Set();
      await refresh(batch);
      await pause(REST_MS);
    }
    isBusy = false;
  };
}

async function follow(token: string, onConnected: (isConnected: boolean) => void, signal: AbortSignal): Promise<void> {
  const noteChange = refresher(signal);
  let isSocketUp = true;
  const onConnection = (state: string): void => {
    if (signal.aborted) return;
    isSocketUp = state === "connected";
    onConnected(isSocketUp);
    // Nothing confirms a subscription, so a second look covers the moment before it takes hold.
    if (isSocketUp) for (const ms of [0, SETTLE_MS]) setTimeout(noteChange, ms, TABLES);
  };
  addEventListener("offline", () => onConnected(false), { signal });
  addEventListener("online", () => onConnection(isSocketUp ? "connected" : "reconnecting"), { signal });

  while (!signal.aborted) {
    const client = new ArpClient({ url: location.origin, token, onConnection });
    try {
      const events = client.subscribe({ watch: { $: { tables: WATCHED }, table: true } }, { signal });
      for await (const { watch } of events) void noteChange([watch.table]);
    } catch (error) {
      noteRefusal(error);
    }
    await client.close();
    onConnection("reconnecting");
    await pause(RETRY_MS);
  }
}

/** Keeps every view up to date, and says whether the server can be heard. */
export function useLiveUpdates(token: string): boolean {
  const [isConnected, setConnected] = useState(true);
  useEffect(() => {
    const ending = new AbortController();
    void follow(token, setConnected, ending.signal);
    return () => ending.abort();
  }, [token]);
  return isConnected;
}
