import type { Schema } from "../../client/index.ts";
import { isRefusal, type QueryField, type Readable, type Session } from "../session.ts";

/** What can be named by something other than its id, and by which fields. An earlier field wins. */
const NAMED = {
  user: { list: "users", by: ["email", "name"] },
  role: { list: "roles", by: ["name"] },
  permission: { list: "permissions", by: ["code"] },
  status: { list: "taskStatuses", by: ["code", "label"] },
  service: { list: "services", by: ["name"] },
  organization: { list: "organizations", by: ["name"] },
  template: { list: "workflowTemplates", by: ["name", "service/name"] },
  connector: { list: "connectors", by: ["name", "service/name"] },
  key: { list: "apiKeys", by: ["name"] },
} satisfies Record<string, { list: QueryField; by: string[] }>;

export const otherNameOf = (kind: Named): string => NAMED[kind].by.join(" or ");

export type Named = keyof typeof NAMED;
type Row = { id: string } & Record<string, string | null | undefined>;

const lists = new WeakMap<Session, Map<Named, Promise<Row[]>>>();

/** The id for an id, an email, a name or a code. Digits are always an id, and "" stays, since it clears a field. */
export async function idOf(session: Session, kind: Named, written: string): Promise<string> {
  const name = written.trim();
  if (/^\d*$/.test(name)) return name;
  if (kind === "user" && /^@?me$/.test(name)) return (await session.me()).id;

  let rows: Row[];
  try {
    rows = await rowsOf(session, kind);
  } catch (error) {
    if (!isRefusal(error, "FORBIDDEN")) throw error;
    const me = kind === "user" ? await session.me() : null;
    if (me?.email?.toLowerCase() === name.toLowerCase()) return me.id;
    error.message = `cannot look up ${kind} ${JSON.stringify(name)}, so give its id: ${error.message}`;
    throw error;
  }

  for (const field of NAMED[kind].by) {
    for (const fold of [String, (text: string) => text.normalize().toLowerCase()]) {
      const matches = rows.filter((row) => fold(row[field] ?? "") === fold(name));
      if (matches.length > 1)
        throw new Error(`more than one ${kind} is called ${JSON.stringify(name)}; ${choiceAmong(matches)}`);
      if (matches[0]) return matches[0].id;
    }
  }
  const { suggestion } = await import("../../core/values/suggest.ts");
  const known = rows.flatMap((row) => NAMED[kind].by.flatMap((field) => row[field] ?? []));
  const list = kind === "template" ? "workflow template" : kind;
  throw new Error(
    `${kind} ${JSON.stringify(name)} not found${suggestion(name, known) || `; see \`arp ${list} list\``}`,
  );
}

function choiceAmong(rows: Row[]): string {
  if (!rows.every((row) => row["service/name"])) return `give one of the ids ${rows.map((row) => row.id).join(", ")}`;
  const candidates = rows.map((row) => `${row.id} or ${JSON.stringify(row["service/name"])}`);
  return `give its id or its service/name: ${candidates.join(", ")}`;
}

/** A command that names many reads the list once. */
function rowsOf(session: Session, kind: Named): Promise<Row[]> {
  const read = lists.get(session) ?? new Map<Named, Promise<Row[]>>();
  const { list, by } = NAMED[kind];
  const fields = Object.fromEntries(["id", ...by].map((field) => [field, true]));
  const rows =
    read.get(kind) ??
    (by.includes("service/name") ? readWithServices(session, list) : session.readAll<Row>(list, {}, fields));
  lists.set(session, read.set(kind, rows));
  return rows;
}

/** Such a name is unique only within its service, so it also goes by "HR/Leave", or by "/Leave" where it has none. */
async function readWithServices(session: Session, list: QueryField): Promise<Row[]> {
  const fields = { id: true, name: true, service: { name: true } } satisfies Schema.WorkflowTemplateSelection;
  const rows = await session.readAll<Readable<Schema.WorkflowTemplate | Schema.Connector>>(list, {}, fields);
  return rows.map(({ id, name, service }) => ({
    id,
    name,
    // The field is left out for a user who may not read services.
    "service/name": service === undefined ? null : `${service?.name ?? ""}/${name}`,
  }));
}
