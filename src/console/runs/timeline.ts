import type { Person } from "../api/viewer.ts";
import { asText, isObject } from "../ui/json.ts";
import { statusCodeOf } from "../work/task-status.tsx";

export interface LoggedEvent {
  id: string;
  table: string;
  operation: string;
  recordId: string;
  record: unknown;
  createdAt: string;
  actor: Person | null | undefined;
}

export interface Entry {
  id: string;
  status: string;
  subject: string;
  /** Whether the subject is the key of a node. */
  isNode?: boolean;
  verb: string;
  reason: string;
  at: string;
  actor: Person | null | undefined;
}

type Fields = Record<string, unknown>;
type Saying = Pick<Entry, "status" | "subject" | "isNode" | "verb">;

/** The log has each record as a change left it. Comparing that with the one before tells what happened. */
export function timelineOf(events: LoggedEvent[]): Entry[] {
  const latest = new Map<string, Fields>();
  return events.flatMap(({ id, table, operation, recordId, record, createdAt, actor }) => {
    const after = isObject(record) ? record : {};
    const before = latest.get(`${table} ${recordId}`);
    latest.set(`${table} ${recordId}`, after);
    const say = { tasks: ofTask, workflow_nodes: ofNode, workflow_mendings: ofMending }[table] ?? ofRun;
    const saying = say(before, after, operation);
    if (!saying) return [];
    const reason = asText(
      after.reason ?? after.failureReason ?? (saying.status === "failed" ? after.error : null) ?? "",
    );
    return { id, ...saying, reason, at: createdAt, actor };
  });
}

function ofRun(before: Fields | undefined, after: Fields): Saying | null {
  const status = asText(after.status);
  if (before?.status === status) return null;
  return { status, subject: "Run", verb: status !== "running" ? status : before ? "resumed" : "started" };
}

function ofMending(_: Fields | undefined, { action, nodeKey, fromVersion, toVersion }: Fields): Saying {
  const sayings: Record<string, [subject: string, verb: string]> = {
    migrate: ["Run", `moved from version ${fromVersion} to ${toVersion}`],
    updateContext: ["Context", "changed"],
    override: [asText(nodeKey), "completed by hand"],
    rewind: ["Run", `taken back to ${asText(nodeKey)}`],
    retry: ["Failed steps", "tried again"],
    cancel: ["Run", "is to be cancelled"],
  };
  const [subject, verb] = sayings[asText(action)] ?? ["Run", "mended"];
  return { status: "mended", subject, isNode: action === "override", verb };
}

const NODE_VERBS: Record<string, string> = { running: "started", ready: "is waiting to start", pending: "was reset" };

function ofNode(before: Fields | undefined, after: Fields): Saying | null {
  const status = asText(after.status);
  if ((before?.status ?? "pending") === status) return null;
  return { status, subject: asText(after.nodeKey), isNode: true, verb: NODE_VERBS[status] ?? status };
}

function ofTask(before: Fields | undefined, after: Fields, operation: string): Saying {
  const status = statusCodeOf(after.statusId);
  const subject = `Task “${asText(after.title).slice(0, 200)}”`;
  if (operation === "DELETE") return { status: "cancelled", subject, verb: "deleted" };
  if (!before) return { status, subject, verb: "created" };
  if (before.statusId !== after.statusId) return { status, subject, verb: `marked ${status.replace("_", " ")}` };
  if (after.toldOverdueAt && !before.toldOverdueAt) return { status, subject, verb: "is overdue" };
  if (before.assigneeId === after.assigneeId) return { status, subject, verb: "edited" };
  if (after.assigneeId === null) return { status, subject, verb: "released" };
  return { status, subject, verb: after.assigneeId === after.updatedById ? "claimed" : "reassigned" };
}
