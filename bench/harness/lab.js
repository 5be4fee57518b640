import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { startEmbeddedPostgres } from "../../dist/db/embedded/postgres.js";
import { ADMIN } from "./client.js";
import { indexed } from "./search-index.js";
import { ServerProcess } from "./server-process.js";

const JWT_SECRET = "known to ARP and its peers, so that one token serves both";
const inBench = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** What a scenario works with: one Postgres, and databases and servers that are gone when the scenario ends. */
export class Lab {
  #profiles;
  #postgres;
  #admin;
  #scenario;
  #closed;
  #serial = 0;
  #cleanups = [];
  #databases = new Map();

  constructor({ quick, minutes, sets, profiles }) {
    // npm runs a script in the project's root, wherever it was called from.
    this.sets = sets && resolve(process.env.INIT_CWD ?? "", sets);
    this.quick = quick;
    this.minutes = minutes;
    this.#profiles = profiles && resolve(profiles);
    this.directory = mkdtempSync(join(tmpdir(), "arp-bench-"));
    // Under root, Postgres runs as another user, who must be able to reach its data.
    chmodSync(this.directory, 0o711);
    this.postgresLog = join(this.directory, "data/postgres.log");
  }

  /** Whether another run started this one, and waits for its figures. */
  get isNested() {
    return process.send !== undefined;
  }

  /** The flags that give a nested run the same conditions. */
  get flags() {
    return [...(this.quick ? ["--quick"] : []), ...(this.#profiles ? ["--cpu-prof", this.#profiles] : [])];
  }

  /** Starts Postgres, and returns the conditions of the run. */
  async open() {
    const [load] = loadavg();
    console.error("Starting Postgres");
    this.#postgres = startEmbeddedPostgres(join(this.directory, "data"));
    this.#admin = await connect((await this.#postgres).url);
    const { rows } = await this.#admin.query(`
      SELECT current_setting('server_version') AS postgres, current_setting('fsync') AS fsync,
        current_setting('synchronous_commit') AS "synchronousCommit"`);
    return { ...rows[0], load, quick: this.quick, profiled: Boolean(this.#profiles) };
  }

  async run(name, scenario) {
    this.#scenario = name;
    try {
      return await scenario(this);
    } finally {
      await this.#cleanUp();
    }
  }

  /** Runs `cleanup` when the scenario ends, the last one given first. */
  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  /** An empty database. The first ARP server on it makes the tables. */
  async database() {
    const name = `bench_${++this.#serial}`;
    await this.#admin.query(`CREATE DATABASE ${name}`);
    this.defer(() => this.#admin.query(`DROP DATABASE ${name} WITH (FORCE)`));
    const url = new URL((await this.#postgres).url);
    url.pathname = name;
    const client = await connect(url.href);
    this.defer(() => client.end());
    return { name, url: url.href, query: async (text, values) => (await client.query(text, values)).rows };
  }

  /** `arp serve`. With no database it runs its own Postgres, as it does for a newcomer. */
  async arp(database, settings = {}) {
    const server = await this.#serve("arp", [inBench("../bin/arp.js"), "serve"], database, {
      PORT: "0",
      ARP_RATE_LIMIT: "0",
      ARP_ADMIN_EMAIL: ADMIN.email,
      ARP_ADMIN_PASSWORD: ADMIN.password,
      ...settings,
    });
    if (database) this.#databases.set(server, database);
    return server;
  }

  /** Lets each server's search index catch up, so that the work which one side has left runs in no other side's time. */
  async settle() {
    for (const [server, database] of this.#databases) if (server.isRunning) await indexed(database);
  }

  /** The server in peers/ of that name. */
  peer(name, database) {
    return this.#serve(name, [inBench(`peers/${name}.js`)], database, { NODE_ENV: "production" });
  }

  close() {
    this.#closed ??= (async () => {
      await this.#cleanUp();
      await this.#admin?.end();
      const postgres = await this.#postgres?.catch(() => null);
      await postgres?.stop();
      rmSync(this.directory, { recursive: true, force: true });
    })();
    return this.#closed;
  }

  async #serve(name, args, database, settings) {
    if (this.#closed) throw new Error("the run has ended");
    const label = `${this.#scenario}-${name}-${++this.#serial}`;
    const profiling = this.#profiles
      ? ["--cpu-prof", `--cpu-prof-dir=${this.#profiles}`, `--cpu-prof-name=${label}.cpuprofile`]
      : [];
    // Neither the user's environment nor the checkout's .env reaches a server: either may name a real database.
    const server = new ServerProcess([...profiling, ...args], {
      cwd: this.directory,
      env: { PATH: process.env.PATH, DATABASE_URL: database?.url, JWT_SECRET, ...settings },
      logFile: join(this.directory, `${label}.log`),
    });
    this.defer(() => server.stop());
    await server.ready();
    return server;
  }

  async #cleanUp() {
    while (this.#cleanups.length > 0) {
      try {
        await this.#cleanups.pop()();
      } catch (error) {
        if (!this.#closed) console.error(`cannot clean up: ${error.message}`);
      }
    }
  }
}

async function connect(connectionString) {
  const client = new pg.Client({ connectionString });
  // A lost connection also fails the next statement, which is where it is reported.
  client.on("error", () => {});
  await client.connect();
  return client;
}
