import { useRead } from "./read.ts";

/** After how many seconds the server removes events and finished runs. Null where it keeps them, or has not said yet. */
export const useRetentionSeconds = (): number | null =>
  useRead({ eventLog: { retentionSeconds: true } }, { tables: [] }).data?.eventLog.retentionSeconds ?? null;
