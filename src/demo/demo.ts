import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Agent } from "../agent/agent.ts";
import { ArpClient } from "../client/index.ts";
import { type Companion, runServer } from "../server/run.ts";
import type { Clock } from "./past.ts";
import { SAMPLE_SCAN } from "./sample-scan.ts";
import { startSampleShop } from "./sample-shop.ts";
import { addSamples, PEOPLE } from "./samples.ts";
import { startAgentsModel, startServersModel } from "./scripted-model.ts";

const ADMIN = "admin@example.com";

/** A throwaway server with sample work. Of the settings it takes only the address, so it can never touch real data. */
export async function runDemo({ PORT, HOST }: Record<string, string | undefined>): Promise<void> {
  const dataDir = mkdtempSync(join(tmpdir(), "arp-demo-"));
  const password = randomBytes(6).toString("hex");
  const [shop, model] = [await startSampleShop(), await startServersModel()];
  const settings = {
    PORT,
    HOST,
    ARP_DATA_DIR: dataDir,
    ARP_ADMIN_PASSWORD: password,
    ARP_LOG_LEVEL: "warn",
    WORKFLOW_RETRY_DELAY: "5",
    OPENAI_BASE_URL: model.url,
    OPENAI_MODEL: "scripted",
  };
  try {
    const clock = { behindMs: 0 };
    const now = (): Date => new Date(Date.now() - clock.behindMs);
    await runServer(settings, ({ url }) => fill(url, password, shop.url, clock), now);
  } finally {
    shop.stop();
    model.stop();
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function fill(url: string, password: string, shopUrl: string, clock: Clock): Promise<Companion> {
  const admin = new ArpClient({ url });
  await admin.login(ADMIN, password);
  const token = await addSamples(admin, password, shopUrl, clock);
  const model = await startAgentsModel(new ArpClient({ url, token }));
  const agent = new Agent({ url, token, baseUrl: model.url, model: "scripted", name: "Scripted agent" });
  agent.run().catch((error) => process.stderr.write(`The scripted agent has stopped: ${error.message}\n`));
  return {
    greeting: [
      `The ARP demo is ready at ${url}`,
      `  Email:      ${ADMIN} (or ${PEOPLE.map(({ email }) => email).join(", ")})`,
      `  Password:   ${password}`,
      `A scanned invoice waits under My work. Drop a scan of your own, or ${SAMPLE_SCAN}, onto Documents.`,
      "Its agent and its shop are scripted: no language model is called. Ctrl+C stops the demo and deletes its data.",
    ],
    stop: () => agent.stop().finally(model.stop),
  };
}
