import { signIn } from "../harness/client.js";
import { atMost, under } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { connectApi, runToEnd } from "../workloads/api.js";
import { saveTemplate } from "../workloads/workflows.js";

const SAMPLE_MS = 250;

export default async function forEach(lab) {
  const database = await lab.database();
  const server = await lab.arp(database);
  const admin = await signIn(server);
  const api = await connectApi(lab, admin);
  const each = {
    type: "http",
    connector: "api",
    forEach: "context.lines",
    path: "/parts/{{ item.part }}",
    query: { order: "{{ context.id }}" },
  };
  const id = await saveTemplate(admin, { each });

  /** The time of an item, from the start of its run to the end, over enough runs to even the short ones out. */
  const listOf = (length, runs) => async () => {
    const lines = Array.from({ length }, (_, n) => ({ part: `part-${n}`, quantity: n }));
    let total = 0;
    for (let run = 0; run < runs; run++) total += await runToEnd(admin, database, id, { id: run, lines });
    const requests = api.take().length;
    if (requests !== length * runs) throw new Error(`${requests} requests came, and not ${length * runs}`);
    return total / requests;
  };

  const sizes = [];
  const sampler = setInterval(
    () =>
      server.rss().then(
        (size) => sizes.push(size),
        () => {},
      ),
    SAMPLE_MS,
  );
  lab.defer(() => clearInterval(sampler));
  const sides = { long: listOf(10_000, 1), short: listOf(100, 10) };
  await sides.short();
  const { long, short } = await alternate(lab, sides, { rounds: lab.quick ? 1 : 3, warmUps: 0 });
  return [
    {
      title: "An item of a `forEach` of 10,000 `http` calls",
      unit: "ms",
      samples: long,
      beside: { title: "of 100", samples: short },
      target: atMost(1.5),
    },
    { title: "The server's peak memory meanwhile", unit: "MB", samples: [Math.max(...sizes)], target: under(400) },
  ];
}
