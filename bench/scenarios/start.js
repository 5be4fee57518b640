import { join } from "node:path";
import { signIn } from "../harness/client.js";
import { idleMemory } from "../harness/measures.js";
import { atMost, under } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";

export default async function start(lab) {
  async function startAndIdle() {
    // A newcomer also waits for the embedded Postgres, so this server runs its own. The warm-up creates its data.
    const server = await lab.arp(null, { ARP_DATA_DIR: join(lab.directory, "start") });
    await signIn(server);
    const { rss } = await idleMemory(server);
    await server.stop();
    return { seconds: server.startMs / 1000, rss };
  }

  const { arp } = await alternate(lab, { arp: startAndIdle }, { rounds: lab.quick ? 2 : 5, warmUps: 1 });
  return [
    {
      title: "Warm start of `arp serve` with its embedded Postgres",
      unit: "s",
      samples: arp.map(({ seconds }) => seconds),
      target: atMost(2),
    },
    { title: "Idle memory (RSS)", unit: "MB", samples: arp.map(({ rss }) => rss), target: under(200) },
  ];
}
