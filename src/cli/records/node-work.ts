import type { Schema } from "../../client/index.ts";
import { plainWords } from "../../core/values/plain-words.ts";
import type { Readable } from "../session.ts";
import { type Columns, localTime } from "../terminal/table.ts";

/** The items and the calls of a node. What they sent and got can be large, so a table does without it. */

export type Item = Readable<Schema.WorkflowItem>;
export type NodeCall = Readable<Schema.NodeCall>;

export const errorOf = ({ error }: { error?: string | null }): string => plainWords(error ?? "");

export const ITEM = {
  index: true,
  status: true,
  member: true,
  error: true,
  retryCount: true,
  task: { id: true },
  child: { id: true },
} satisfies Schema.WorkflowItemSelection;

export const ITEM_COLUMNS: Columns<Item> = {
  Index: (item) => item.index,
  Status: (item) => item.status,
  Member: (item) => item.member,
  Task: (item) => item.task?.id,
  Child: (item) => item.child?.id,
  Retries: (item) => item.retryCount || null,
  Error: errorOf,
};

export const CALL = {
  id: true,
  kind: true,
  name: true,
  itemIndex: true,
  member: true,
  tokens: true,
  error: true,
  startedAt: true,
  finishedAt: true,
} satisfies Schema.NodeCallSelection;

export const CALL_COLUMNS: Columns<NodeCall> = {
  Kind: (call) => call.kind,
  Name: (call) => call.name,
  Status: ({ finishedAt, error }) => (finishedAt ? (error ? "failed" : "completed") : "running"),
  Item: (call) => call.itemIndex,
  Tokens: (call) => call.tokens || null,
  Took: ({ startedAt = "", finishedAt }) => finishedAt && `${Date.parse(finishedAt) - Date.parse(startedAt)} ms`,
  Started: (call) => localTime(call.startedAt),
  Error: errorOf,
};
