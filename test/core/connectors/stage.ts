import { openConnector } from "../../../src/core/connectors/lookup.ts";
import { addConnector } from "../../support/http-api.ts";

export const reopen = async ({ core }, { id }) =>
  openConnector(core, await core.db.connector.findUnique({ where: { id: Number(id) } }));

/** A new connector, as the server's own steps get it. */
export const opened = async (arp, input) => reopen(arp, await addConnector(arp.admin, input));

export const PATIENT = { signal: new AbortController().signal, timeoutMs: 100_000 };

/** What a call threw, with its message among the fields. */
export const failureOf = (call) =>
  call.then(
    (answer) => ({ answer }),
    (error) => ({ ...error, message: error.message }),
  );

export const MIB = 1024 * 1024;
