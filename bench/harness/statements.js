import { readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** Longer than the slowest poll, which comes every five seconds. */
const IDLE_MS = 6000;
/** A change is followed by a notice to the other servers, which would otherwise be counted only some of the time. */
const AFTERMATH_MS = 400;
/** Postgres indents the further lines of an entry with a tab. */
const STATEMENT = /\[(\d+)\] LOG: {2}(?:statement|execute [^:]*): (.*(?:\n\t.*)*)/g;

/** Has Postgres log the statements of each connection that is opened from now on. */
export async function logStatements({ name, query }) {
  await query(`ALTER DATABASE ${name} SET log_statement = 'all'`);
  await query(`ALTER DATABASE ${name} SET log_parameter_max_length = 0`);
}

/** The search index follows in transactions of its own, each of which first takes its cursor. */
function withoutIndexing(entries) {
  const byConnection = new Map();
  for (const [, pid, statement] of entries) byConnection.set(pid, `${byConnection.get(pid) ?? ""}\0${statement}`);
  const indexing = /\0BEGIN\0SET LOCAL[^\0]*\0\s*INSERT INTO search_cursors.*?(\0COMMIT|$)/gs;
  return [...byConnection.values()].flatMap((statements) => statements.replace(indexing, "").split("\0").slice(1));
}

/** Returns a function that counts an action's statements, less the polls that the server also sends when idle. */
export async function statementCounter(lab) {
  async function during(action) {
    const { size } = statSync(lab.postgresLog);
    await action();
    await sleep(AFTERMATH_MS);
    const logged = readFileSync(lab.postgresLog).subarray(size).toString();
    return withoutIndexing([...logged.matchAll(STATEMENT)]);
  }

  const polls = new Set(await during(() => sleep(IDLE_MS)));
  return async (action) => {
    const { length } = (await during(action)).filter((statement) => !polls.has(statement));
    if (length === 0) throw new Error(`no statement reached ${lab.postgresLog}`);
    return length;
  };
}
