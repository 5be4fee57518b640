import { createHash } from "node:crypto";
import type { Connection } from "./connection.ts";
import type { Pool } from "./pool.ts";
import type { Statements } from "./statements.ts";

const RECONNECT_MS = 250;
/** A connection that only listens would never be found silent. */
const HEARTBEAT_MS = 2000;

/** How long after the last sign of another server it is taken to be there. */
const COMPANY_MS = 10_000;
/** A server says this as it begins to listen. As a hint it names no event. */
const HELLO = "0";
const NAME = "arp listener";
const OTHER_LISTENERS = `SELECT FROM pg_stat_activity
  WHERE datname = current_database() AND application_name = '${NAME}' AND pid <> pg_backend_pid()`;

/** All schemas of a database share its channels, and a schema's name may be too long to be part of one. */
function channelOf(schema: string): string {
  if (schema === "public") return "arp_events";
  return `arp_events_${createHash("sha256").update(schema).digest("hex").slice(0, 16)}`;
}

/** Hears the other servers on these tables say that they have written. A hint only: it may be lost. */
export class Listener {
  readonly #pool: Pool;
  readonly #channel: string;
  readonly #onHint: (payload: string | null) => void;
  #client: Connection | null = null;
  #timer: NodeJS.Timeout | undefined;
  #isListening = false;
  #companyUntil = 0;

  /** `onHint` gets null after each connect, since anything may have been missed before it. */
  constructor(pool: Pool, onHint: (payload: string | null) => void) {
    this.#pool = pool;
    this.#channel = channelOf(pool.schema);
    this.#onHint = onHint;
  }

  /** Whether a hint may reach anybody. A server that is alone spares each of its changes that statement. */
  get hasCompany(): boolean {
    return !this.#isListening || performance.now() < this.#companyUntil;
  }

  async start(): Promise<void> {
    const client = this.#pool.dedicatedConnection(NAME);
    this.#client = client;
    const reconnect = (): void => {
      if (this.#client !== client) return;
      void this.stop();
      this.#timer = setTimeout(() => void this.start(), RECONNECT_MS);
    };
    const noteCompany = (): void => {
      this.#companyUntil = performance.now() + COMPANY_MS;
    };
    const listen = async (): Promise<void> => {
      if ((await client.query(OTHER_LISTENERS)).rowCount) noteCompany();
      await client.query(`LISTEN ${this.#channel}`);
      if (this.#client !== client) return;
      this.#isListening = true;
      this.#timer = setTimeout(() => listen().catch(reconnect), HEARTBEAT_MS);
    };
    client.on("error", reconnect).on("end", reconnect);
    client.on("notification", ({ payload }) => (payload === HELLO ? noteCompany() : this.#onHint(payload ?? null)));
    try {
      await client.connect();
      await client.configure(this.#pool.schema, {});
      await client.query(`NOTIFY ${this.#channel}, '${HELLO}'`);
      await listen();
      this.#onHint(null);
    } catch {
      reconnect();
    }
  }

  async stop(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    this.#isListening = false;
    clearTimeout(this.#timer);
    await client?.end();
  }

  /** Tells every listener on these tables. */
  async send(db: Statements, payload: string): Promise<void> {
    await db.$executeRaw`SELECT pg_notify(${this.#channel}, ${payload})`;
  }
}
