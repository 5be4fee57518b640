// What all the work shares: the users, a private service, and ways to call the servers and to wait.
import { setTimeout as sleep } from "node:timers/promises";
import { ArpClient } from "../dist/client/index.js";
import { callerOf } from "./clients.js";
import { PASSWORD } from "./cluster.js";

/** It stands in the private records, and nowhere else. */
export const MARK = "zqprivatemark";
const WORKERS = 4;
const ROLE_USER = "3";

export async function setStage({ servers }, ending, say) {
  const { signal } = ending;
  const token = await new ArpClient({ url: servers[0].url }).login("admin@example.com", PASSWORD);
  const admin = callerOf(servers, token, signal);
  const create = (type, input, fields = "id") =>
    admin(`mutation($input: New${type}!) { create${type}(input: $input) { ${fields} } }`, { input });

  async function addUser(name, kind) {
    const password = kind === "HUMAN" ? PASSWORD : undefined;
    const { id } = await create("User", { email: `${name}@example.com`, kind, password, roles: [ROLE_USER] });
    const { secret } = await create("ApiKey", { name: "chaos", userId: id }, "secret");
    return { id, secret, call: callerOf(servers, secret, signal) };
  }
  const workers = [];
  for (let n = 1; n <= WORKERS; n++) workers.push(await addUser(`worker${n}`, "AGENT"));
  const payer = await addUser("payer", "AGENT");
  const participants = [...workers, payer].map(({ id }) => id);
  const { id: serviceId } = await create("Service", { name: "closed", visibility: "PRIVATE", participants });
  const inBackground = (work) => void work().catch((error) => ending.abort(error));

  return {
    ...{ servers, signal, token, admin, create, addUser, workers, payer, serviceId, inBackground },
    /** What is to be stopped when the run ends. */
    open: [],

    define: async (name, definition, more) =>
      (await create("WorkflowTemplate", { name, definition: JSON.stringify(definition), ...more })).id,

    async start(call, templateId, context) {
      const input = { context: JSON.stringify(context), idempotencyKey: `run ${templateId} ${context.n}` };
      const start =
        "mutation($templateId: ID!, $input: StartWorkflowInput!) { startWorkflow(templateId: $templateId, input: $input) { id } }";
      return { id: (await call(start, { templateId, input })).id, context: input.context };
    },

    every: (ms, work) =>
      inBackground(async () => {
        for (;;) await sleep(ms, undefined, { signal }).then(work);
      }),

    /** Gives up where nothing has moved for a minute. The checks then say what is missing. */
    async waitFor(what, remaining) {
      let [last, since] = [null, Date.now()];
      for (let left = await remaining(); left > 0 && Date.now() - since < 60_000; left = await remaining()) {
        if (left !== last) {
          say(`waiting for ${left} ${what}`);
          [last, since] = [left, Date.now()];
        }
        await sleep(1000, undefined, { signal });
      }
    },
  };
}

/** A case for each acknowledged record: false where it is stored with the value that it was given. */
export function stored(what, acknowledged, rows, field) {
  const values = new Map(rows.map((row) => [row.id, row[field]]));
  return [...acknowledged].map(([id, value]) => values.get(id) !== value && `${what} ${id}`);
}

/** A case for each record: false where its maker was told of it. */
export const unknown = (what, acknowledged, rows) => rows.map(({ id }) => !acknowledged.has(id) && `${what} ${id}`);
