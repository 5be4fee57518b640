// Two servers on one Postgres, all started here.
import { spawn } from "node:child_process";
import { once, setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { startEmbeddedPostgres } from "../dist/db/embedded/postgres.js";
import { runningPostmaster } from "../dist/db/embedded/postmaster.js";
import { Network } from "./network.js";

const BIN = fileURLToPath(new URL("../bin/arp.js", import.meta.url));
const LOG_LINES = 200;
/** How long a load balancer would take to find that a server does not answer. */
const PATIENCE_MS = 2000;
export const PASSWORD = "chaos-password";

function newPatience() {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** A server that is started again, on the same port, whenever it ends. */
class Server {
  url;
  /** The lines of its log that tell of a fault of its own, and the exits that nobody asked for. */
  complaints = [];
  /** The last lines of its log, over all its starts. */
  log = [];
  network = new Network();
  #patience = newPatience();
  #child;
  #kept;
  #stopping = false;

  /** Aborts once clients give it up for frozen. What they had sent it by then, it reads when it wakes. */
  get givenUp() {
    return this.#patience.signal;
  }

  async start(databaseUrl, cwd) {
    await this.network.start(databaseUrl, cwd);
    const env = {
      PATH: process.env.PATH,
      PORT: "0",
      DATABASE_URL: this.network.url,
      ARP_ADMIN_PASSWORD: PASSWORD,
      ARP_RATE_LIMIT: "0",
      ARP_WEBHOOK_ALLOW_PRIVATE: "true",
      OPENAI_MAX_TOKENS: "500",
      ARP_LOG_LEVEL: "warn",
    };
    await new Promise((ready, failed) => {
      this.#kept = (async () => {
        while (!this.#stopping) {
          let served = false;
          this.#child = spawn(process.execPath, [BIN, "serve"], { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
          createInterface({ input: this.#child.stderr }).on("line", (line) => {
            this.#note(line);
            if (served && !line.startsWith('{"level":"warn"')) this.complaints.push(line);
          });
          this.#child.stdout.on("data", (text) => {
            served = true;
            this.url ??= /ready at (\S+)/.exec(text)[1];
            env.PORT = new URL(this.url).port;
            ready();
          });
          const [code, signal] = await once(this.#child, "close");
          this.#note(`(the process ended with ${signal ?? `status ${code}`})`);
          if (!this.url) return failed(new Error("a server did not start"));
          // A start that meets a database outage ends with one line, as it should.
          if (served && code) this.complaints.push(`exit status ${code}`);
          await sleep(100);
        }
      })();
    });
    return this;
  }

  #note(line) {
    this.log.push(line);
    // A fault stays in, however many warnings follow it.
    const oldest = this.log.findIndex((each) => !this.complaints.includes(each));
    if (this.log.length > LOG_LINES) this.log.splice(Math.max(oldest, 0), 1);
  }

  kill() {
    this.#child.kill("SIGKILL");
  }

  async freeze(ms, signal) {
    const child = this.#child;
    child.kill("SIGSTOP");
    try {
      await sleep(PATIENCE_MS, undefined, { signal });
      this.#patience.abort();
      await sleep(ms - PATIENCE_MS, undefined, { signal });
    } finally {
      child.kill("SIGCONT");
      this.#patience = newPatience();
    }
  }

  async stop() {
    this.#stopping = true;
    this.#child?.kill("SIGTERM");
    await this.#kept;
    this.network.stop();
  }
}

export class Cluster {
  servers = [new Server(), new Server()];
  #directory = mkdtempSync(join(tmpdir(), "arp-chaos-"));
  #postgres;

  async start() {
    this.#postgres = await startEmbeddedPostgres(this.#directory);
    await Promise.all(
      this.servers.map((server, index) => server.start(this.#postgres.url, join(this.#directory, `server-${index}`))),
    );
  }

  async sql(text) {
    const client = new pg.Client(this.#postgres.url).on("error", () => {});
    try {
      await client.connect();
      return (await client.query(text)).rows;
    } finally {
      await client.end();
    }
  }

  async isReady() {
    const ask = ({ url }) =>
      fetch(`${url}/readyz`).then(async (response) => (await response.json()).status === "ready");
    return (await Promise.all(this.servers.map((server) => ask(server).catch(() => false)))).every(Boolean);
  }

  /** SIGQUIT is what `pg_ctl stop -m immediate` sends. The embedded database's supervisor starts it again. */
  crashPostgres() {
    const postmaster = runningPostmaster({ directory: join(this.#directory, "postgres") });
    if (!postmaster) throw new Error("it is down already");
    process.kill(postmaster.pid, "SIGQUIT");
  }

  async stop() {
    await Promise.all(this.servers.map((server) => server.stop()));
    await this.#postgres?.stop();
    rmSync(this.#directory, { recursive: true, force: true });
  }
}
