import { readEnvironment } from "./environment.ts";
import { plain, warn, write } from "./terminal/output.ts";

/** `arp agent` */
export async function runAgent({ prompt }: { prompt?: string }): Promise<void> {
  const { Agent } = await import("../agent/agent.ts");
  const log = (line: string): void => warn(`${new Date().toISOString()} ${line}`);
  const agent = Agent.fromEnvironment(readEnvironment(), { log });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void agent.stop());
  try {
    if (prompt === undefined) await agent.run();
    else write(plain(await agent.prompt(prompt)));
  } finally {
    await agent.stop();
  }
}
