import { readEnvironment } from "./environment.ts";

/** Models and other users write the text, so it must not be able to steer the terminal. */
const plain = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");

/** `arp agent` */
export async function runAgent({ prompt }: { prompt?: string }): Promise<void> {
  const { Agent } = await import("../agent/agent.ts");
  const log = (line: string): void =>
    void process.stderr.write(`${new Date().toISOString()} ${plain(line).replaceAll("\n", " ")}\n`);
  const agent = Agent.fromEnvironment(readEnvironment(), { log });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void agent.stop());
  try {
    if (prompt === undefined) await agent.run();
    else process.stdout.write(`${plain(await agent.prompt(prompt))}\n`);
  } finally {
    await agent.stop();
  }
}
