import { type Query, QueryCache, QueryClient } from "@tanstack/react-query";
import { ArpError } from "../../client/index.ts";
import { checkSession, hasCode } from "./session.ts";

/** The tables whose events the console follows. */
export const TABLES = [
  "tasks",
  "comments",
  "task_statuses",
  "services",
  "notes",
  "documents",
  "messages",
  "workflow_templates",
  "workflow_instances",
  "workflow_nodes",
  "agent_runs",
  "held_events",
  "users",
  "roles",
  "permissions",
  "organizations",
  "connectors",
  "api_keys",
  "revoked_tokens",
  "saved_subscriptions",
] as const;
export type Table = (typeof TABLES)[number];

declare module "@tanstack/react-query" {
  interface Register {
    queryMeta: { tables: readonly Table[] };
  }
}

export const VIEWER_KEY = ["viewer"];

/** For the changes whose events this user may not read. */
export const REREAD_MS = 60_000;

export const cache = new QueryClient({
  queryCache: new QueryCache({ onError: noteRefusal }),
  defaultOptions: {
    queries: {
      // A server on this machine answers while the browser is offline.
      networkMode: "always",
      retry: (failures, error) => failures < 2 && error instanceof ArpError && error.isTemporary,
      retryDelay: 500,
      refetchInterval: REREAD_MS,
    },
    mutations: { networkMode: "always" },
  },
});

/** A refusal can be the first news of an ended session or a lost permission. */
export function noteRefusal(error: unknown): void {
  if (hasCode(error, "UNAUTHENTICATED")) void checkSession();
  if (hasCode(error, "FORBIDDEN")) void cache.invalidateQueries({ queryKey: VIEWER_KEY }, { cancelRefetch: false });
}

/** Reads again what depends on these tables and what has failed, or everything. */
export async function refresh(changed?: ReadonlySet<string>): Promise<void> {
  const predicate = (query: Query): boolean =>
    !changed || query.state.status === "error" || (query.meta?.tables.some((table) => changed.has(table)) ?? false);
  // A read under way may have begun before the change, so it is let finish and then repeated.
  await cache.refetchQueries({ predicate, fetchStatus: "fetching" }, { cancelRefetch: false });
  await cache.invalidateQueries({ predicate });
}
