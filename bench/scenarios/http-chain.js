import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate, median } from "../harness/rounds.js";
import { connectApi, runToEnd } from "../workloads/api.js";
import { renames } from "../workloads/tasks.js";
import { saveTemplate } from "../workloads/workflows.js";

const LENGTH = 120;

export default async function httpChain(lab) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const api = await connectApi(lab, admin);

  /** The median time from one node's request to the next one's, the API's own answer included. */
  async function chainOf(method) {
    const nodeAt = (n) => ({
      type: "http",
      connector: "api",
      method,
      path: `/${n}`,
      dependsOn: n > 0 ? [`n${n - 1}`] : [],
    });
    const id = await saveTemplate(
      admin,
      Object.fromEntries(Array.from({ length: LENGTH }, (_, n) => [`n${n}`, nodeAt(n)])),
    );
    return async () => {
      await runToEnd(admin, database, id);
      const times = api.take();
      if (times.length !== LENGTH) throw new Error(`${times.length} requests came, and not ${LENGTH}`);
      return median(times.slice(1).map((time, index) => time - times[index]));
    };
  }

  const { GET, POST, plain } = await alternate(lab, {
    GET: await chainOf("GET"),
    POST: await chainOf("POST"),
    plain: () => latency(lab, (count) => renames(admin, database, count)),
  });
  return Object.entries({ GET, POST }).map(([method, samples]) => ({
    title: `A node in a chain of \`http\` nodes, by ${method}`,
    unit: "ms",
    samples,
    beside: { title: "updateTask of a title", samples: plain },
    target: atMost(2),
  }));
}
