// A workflow of five outside steps on DBOS Transact, behind bare node:http and a JWT check.
import { createSecretKey } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { DBOS } from "@dbos-inc/dbos-sdk";
import jwt from "jsonwebtoken";

const STEPS = ["step0", "step1", "step2", "step3", "step4"];
const key = createSecretKey(Buffer.from(process.env.JWT_SECRET));

const chain = DBOS.registerWorkflow(
  async () => {
    for (const [index, step] of STEPS.entries()) {
      if ((await DBOS.recv(step)) === null) throw new Error(`nobody completed ${step}`);
      if (index + 1 < STEPS.length) await DBOS.setEvent(`after ${step}`, STEPS[index + 1]);
    }
  },
  { name: "chain" },
);

/** The handle of a workflow that this process started hears of its end at once. One retrieved by id would poll. */
const running = new Map();

const routes = {
  async "/start"() {
    const handle = await DBOS.startWorkflow(chain)();
    running.set(handle.workflowID, handle);
    // A message waits for its recv, so the first step needs no event.
    return { id: handle.workflowID, step: STEPS[0] };
  },
  async "/complete"({ id, step, output }) {
    await DBOS.send(id, output, step);
    if (step !== STEPS.at(-1)) return { id, step: await DBOS.getEvent(id, `after ${step}`) };
    await running.get(id).getResult();
    running.delete(id);
    return null;
  },
};

// It reaches Conductor only when it is launched with a key, and version 5 has no admin server.
DBOS.setConfig({
  name: "bench",
  systemDatabaseUrl: process.env.DATABASE_URL,
  // ARP's 16, and the one that listens, which ARP opens outside its pool.
  systemDatabasePoolSize: 17,
  useListenNotify: true,
  // The least that it allows. By default each getEvent would wait up to 10 ms for its notice.
  notificationCoalesceMs: 1,
  logLevel: "error",
  enableOTLP: false,
  tracingEnabled: false,
});
await DBOS.launch();

const server = createServer(async (request, response) => {
  response.setHeader("content-type", "application/json");
  try {
    jwt.verify(request.headers.authorization?.slice("Bearer ".length), key, { algorithms: ["HS256"] });
    response.end(JSON.stringify(await routes[request.url](await json(request))));
  } catch (error) {
    response.writeHead(500).end(JSON.stringify({ error: error.message }));
  }
});
process.on("SIGTERM", () => process.exit(0));
server.listen(0, "127.0.0.1", () => console.log(`ready at http://127.0.0.1:${server.address().port}`));
