import { type Row, raw } from "../../db/client.ts";
import { builtInStatusCode, CLOSED_STATUS_IDS, STATUS } from "../values/built-in.ts";

type WithStatus = Pick<Row.Task, "statusId">;

export const isOpen = ({ statusId }: WithStatus): boolean => !CLOSED_STATUS_IDS.includes(statusId ?? STATUS.open);

/** The column of a board that a task stands in. */
export const STATUS_ID = raw(`coalesce("statusId", ${STATUS.open})`);

/** `isOpen` in SQL. It comes out exactly as the partial indexes have it, or the planner would not use them. */
export const OPEN = raw(`${STATUS_ID.sql} NOT IN (${CLOSED_STATUS_IDS.join(", ")})`);

/** `done`, `failed` or `cancelled`, and undefined for an open task. */
export function closedAs(task: WithStatus): string | undefined {
  return isOpen(task) ? undefined : builtInStatusCode(task.statusId ?? STATUS.open);
}
