// What can befall the cluster, by the name that --faults takes, and when it does.
import { setTimeout as sleep } from "node:timers/promises";

/** Past the 15 s of a lease, and at times past the 30 s after which Postgres ends a transaction that idles. */
const FROZEN_MS = { least: 17_000, most: 35_000 };

const oneOf = (list, random) => list[Math.floor(random() * list.length)];

export const FAULTS = {
  kill: { told: "SIGKILL a server", strike: (cluster, random) => oneOf(cluster.servers, random).kill() },
  crash: { told: "restart Postgres with no shutdown", strike: (cluster) => cluster.crashPostgres() },
  cut: {
    told: "cut the database connections",
    strike: (cluster) =>
      cluster.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name LIKE 'arp%'"),
  },
  silence: {
    told: "silence database connections",
    async strike(cluster, random, signal) {
      const { network } = oneOf(cluster.servers, random);
      network.silenceTwoCommits();
      await sleep(1000, undefined, { signal });
      if (random() < 0.5) network.silenceOpenLinks();
      // The next fault would often end the silence before the server has had to notice it.
      await sleep(6000, undefined, { signal });
    },
  },
  freeze: {
    told: "freeze a server past its leases",
    strike: (cluster, random, signal) =>
      oneOf(cluster.servers, random).freeze(FROZEN_MS.least + random() * (FROZEN_MS.most - FROZEN_MS.least), signal),
  },
};

/**
 * Faults come in shuffled rounds, so that a short run has each kind too. `aim` resolves at a good moment for the next.
 * Returns how often each has struck.
 */
export async function makeTrouble(cluster, names, { random, signal, goOn, aim, say }) {
  const counts = {};
  for (let round = [...names]; round.length > 0; ) {
    // On a slow machine, faults that came faster than a recovery would let no work through at all.
    while (!(await cluster.isReady())) await sleep(100, undefined, { signal });
    await sleep(1000 + random() * 2000, undefined, { signal });
    const [name] = round.splice(Math.floor(random() * round.length), 1);
    const { told, strike } = FAULTS[name];
    await aim();
    say(told);
    try {
      await strike(cluster, random, signal);
      counts[told] = (counts[told] ?? 0) + 1;
    } catch {
      signal.throwIfAborted();
      round.push(name);
    }
    if (round.length === 0 && goOn()) round = [...names];
  }
  return counts;
}
