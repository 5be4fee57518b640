import { type Viewer, viewersOf } from "./caller.ts";
import type { GuardedTable } from "./policies.ts";
import { mayReadTable, requireMayReadTable, shownRows } from "./policy.ts";

/** What a mutation with no input says of its record by succeeding. */
const OUTCOME = { status: true, statusId: true, assigneeId: null };

/**
 * What a caller is shown of a record that existed before they changed it. Without the permission to read it, that is its
 * id and what they know from their own `input`; asking for any other field is refused. Else an empty update would read
 * any record. An assignee may always read their task.
 */
export function shownAfterChange(
  caller: Viewer,
  table: GuardedTable,
  changed: object,
  input: object = OUTCOME,
): object {
  const [row = changed] = shownRows(caller, table, [changed]);
  const mayRead = (each: Viewer): boolean =>
    mayReadTable(each, table) || ("assigneeId" in row && row.assigneeId === each.id);
  if (viewersOf(caller).every(mayRead)) return row;

  const shown = { ...row };
  for (const [field, value] of Object.entries(row)) {
    const given: unknown = input[field as keyof object];
    // A null may mean "leave it as it is", and then tells nothing of the value.
    const isKnown = field === "id" || (given === null ? !value : given !== undefined);
    if (!isKnown) Object.defineProperty(shown, field, { get: () => requireMayReadTable(caller, table) });
  }
  return shown;
}
