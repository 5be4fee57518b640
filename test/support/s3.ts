import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import S3rver from "@20minutes/s3rver";
import { afterAll, beforeAll } from "vitest";

/** An S3 server that checks signatures. `env` has a server's settings for it, once the tests run. */
export function useBucket() {
  const bucket = { env: { ARP_S3_ACCESS_KEY: "S3RVER", ARP_S3_SECRET_KEY: "S3RVER" } };
  let [directory, server, port] = [undefined, undefined, 0];
  bucket.keys = () => readdirSync(join(directory, "files")).filter((name) => name.endsWith("_S3rver_object"));
  bucket.start = async () => {
    const configureBuckets = [{ name: "files" }];
    server = new S3rver({ address: "127.0.0.1", port, silent: true, directory, configureBuckets });
    ({ port } = await server.run());
    bucket.env.ARP_S3_URL = `http://127.0.0.1:${port}/files`;
  };
  bucket.stop = () => {
    const closed = server.close();
    server.httpServer?.closeAllConnections();
    return closed;
  };
  beforeAll(() => {
    directory = mkdtempSync(join(tmpdir(), "arp-s3-"));
    return bucket.start();
  });
  afterAll(async () => {
    await bucket.stop();
    rmSync(directory, { recursive: true, force: true });
  });
  return bucket;
}
