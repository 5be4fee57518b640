import { readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const IDLE_MS = 2000;
/** A change is followed by a notice to the other servers, which would otherwise be counted only some of the time. */
const AFTERMATH_MS = 400;
/** Postgres indents the further lines of an entry with a tab. */
const STATEMENT = /LOG: {2}(?:statement|execute [^:]*): (.*(?:\n\t.*)*)/g;

/** Has Postgres log the statements of each connection that is opened from now on. */
export async function logStatements({ name, query }) {
  await query(`ALTER DATABASE ${name} SET log_statement = 'all'`);
  await query(`ALTER DATABASE ${name} SET log_parameter_max_length = 0`);
}

/** Returns a function that counts an action's statements, less the polls that the server also sends when idle. */
export async function statementCounter(lab) {
  async function during(action) {
    const { size } = statSync(lab.postgresLog);
    await action();
    await sleep(AFTERMATH_MS);
    const logged = readFileSync(lab.postgresLog).subarray(size).toString();
    return [...logged.matchAll(STATEMENT)].map(([, statement]) => statement);
  }

  const polls = new Set(await during(() => sleep(IDLE_MS)));
  return async (action) => {
    const { length } = (await during(action)).filter((statement) => !polls.has(statement));
    if (length === 0) throw new Error(`no statement reached ${lab.postgresLog}`);
    return length;
  };
}
