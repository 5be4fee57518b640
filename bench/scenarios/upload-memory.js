import { createHash, randomBytes } from "node:crypto";
import { get, request } from "node:http";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import S3rver from "@20minutes/s3rver";
import { signIn } from "../harness/client.js";
import { idleMemory } from "../harness/measures.js";
import { atMost, under } from "../harness/report.js";

/** It passes for a PDF, so the server also fetches it back for its reader, which finds it broken. */
const PIECE = Buffer.concat([Buffer.from("%PDF-1.4\n"), randomBytes(2 ** 20)], 2 ** 20);
const PIECES = 100;
const SAMPLE_MS = 10;

export default async function uploadMemory(lab) {
  const s3 = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory: join(lab.directory, "s3"),
    configureBuckets: [{ name: "bench" }],
  });
  const ARP_S3_URL = `http://127.0.0.1:${(await s3.run()).port}/bench`;
  lab.defer(() => s3.close());

  const stores = { Postgres: {}, S3: { ARP_S3_URL, ARP_S3_ACCESS_KEY: "S3RVER", ARP_S3_SECRET_KEY: "S3RVER" } };
  const figures = [];
  const idle = [];
  for (const [store, settings] of Object.entries(stores)) {
    const rounds = [];
    // Each round has a server of its own, since memory that one round took would serve the next.
    while (rounds.length < (lab.quick ? 1 : 3))
      rounds.push(await measure(await lab.arp(await lab.database(), settings)));
    for (const way of ["upload", "download"]) {
      const samples = rounds.map((round) => round[way]);
      figures.push({
        title: `More memory (RSS) during a 100 MB ${way}, ${store}`,
        unit: "MB",
        samples,
        target: atMost(50),
      });
    }
    idle.push(...rounds.map((round) => round.idle));
  }
  return [...figures, { title: "Idle memory (RSS) after both", unit: "MB", samples: idle, target: under(200) }];
}

async function measure(server) {
  const admin = await signIn(server);
  const { rss: before } = await idleMemory(server);
  let document;
  const upload = await peakDuring(server, async () => {
    document = await uploadTo(admin);
    const status = `{ document(id: ${document.id}) { status } }`;
    while ((await admin.send(status)).document.status === "processing") await sleep(200);
  });
  const download = await peakDuring(server, async () => {
    const hash = createHash("sha256");
    for await (const piece of await new Promise((resolve) => get(document.url, resolve))) hash.update(piece);
    if (hash.digest("hex") !== document.sha256) throw new Error("the download is not what was uploaded");
  });
  const { rss: idle } = await idleMemory(server);
  await server.stop();
  return { upload: upload - before, download: download - before, idle };
}

async function peakDuring(server, work) {
  let isDone = false;
  const working = work().finally(() => {
    isDone = true;
  });
  working.catch(() => {});
  let peak = 0;
  while (!isDone) {
    peak = Math.max(peak, await server.rss());
    await sleep(SAMPLE_MS);
  }
  await working;
  return peak;
}

async function uploadTo(admin) {
  const size = PIECES * PIECE.length;
  const { createUpload } = await admin.send(
    `mutation { createUpload(input: { name: "big", size: ${size} }) { id url } }`,
  );
  const response = await new Promise((resolve, reject) => {
    const put = request(createUpload.url, { method: "PUT", headers: { "content-length": size } }, resolve);
    pipeline(Array(PIECES).fill(PIECE), put).catch(reject);
  });
  if (response.resume().statusCode !== 200) throw new Error(`the PUT got ${response.statusCode}`);
  return (await admin.send(`mutation { finishUpload(id: ${createUpload.id}) { id url sha256 } }`)).finishUpload;
}
