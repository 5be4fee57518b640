import type { Schema } from "../../client/index.ts";

/** Calls, items and tokens change with no event, so what shows them asks again while there is work under way. */

export const POLL_MS = 1000;

export const pollWhile = (isUnderWay: boolean): { refetchInterval?: number } =>
  isUnderWay ? { refetchInterval: POLL_MS } : {};

const ACTING = ["http", "tool", "worker", "supervisor", "workflow"];

/** Whether the server is doing a node's work, or that of its items. */
export const isUnderWay = (node: { status: string; nodeType: string; itemCounts: Schema.ItemCount[] }): boolean =>
  (node.status === "running" || node.status === "ready") &&
  (ACTING.includes(node.nodeType) || node.itemCounts.length > 0);

export const ITEM_COUNTS = { status: true, count: true } as const;

export const totalOf = (counts: Schema.ItemCount[]): number => counts.reduce((sum, { count }) => sum + count, 0);

/** "7 of 10, 1 failed". Empty where there are no items. */
export function progressOf(counts: Schema.ItemCount[]): string {
  const countOf = (wanted: string): number => totalOf(counts.filter(({ status }) => status === wanted));
  if (counts.length === 0) return "";
  const failed = countOf("failed") > 0 ? `, ${countOf("failed").toLocaleString()} failed` : "";
  return `${countOf("completed").toLocaleString()} of ${totalOf(counts).toLocaleString()}${failed}`;
}
