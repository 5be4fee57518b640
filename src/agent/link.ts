import { setTimeout as sleep } from "node:timers/promises";
import { ArpClient, ArpError } from "../client/index.ts";
import type { Settings } from "./options.ts";

const LONGEST_WAIT_MS = 5000;

/** The runner's connection to the server: it signs in, and outlasts outages. */
export class Link {
  readonly client: ArpClient;
  readonly #settings: Settings;
  #away = false;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.client = new ArpClient({ url: settings.url, token: settings.token });
  }

  /** Makes a call until it is answered or the signal aborts. The call must be safe to repeat. */
  async persist<T>(signal: AbortSignal, call: (client: ArpClient) => Promise<T>): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        const result = await this.once(call);
        if (this.#away) this.#settings.log("the server answers again");
        this.#away = false;
        return result;
      } catch (error) {
        if (!(error instanceof ArpError && error.isTemporary)) throw error;
        if (!this.#away) this.#settings.log(`${error.message}; trying again until it works`);
        this.#away = true;
        const backoff = Math.min(100 * 2 ** failures, LONGEST_WAIT_MS) * (0.5 + Math.random() / 2);
        await sleep(Number(error.details.retryAfter ?? 0) * 1000 || backoff, undefined, { signal }).catch(() =>
          signal.throwIfAborted(),
        );
      }
    }
  }

  /** One try, with a new sign-in where the token has run out and there is a password. */
  async once<T>(call: (client: ArpClient) => Promise<T>): Promise<T> {
    if (!this.client.token) await this.#signIn();
    try {
      return await call(this.client);
    } catch (error) {
      if (!(error instanceof ArpError && error.code === "UNAUTHENTICATED")) throw error;
      await this.#signIn();
      return call(this.client);
    }
  }

  async #signIn(): Promise<void> {
    const { username, password, url } = this.#settings;
    const refused = (what: string): ArpError => ArpError.of("UNAUTHENTICATED", `the server at ${url} refused ${what}`);
    if (!username || !password) throw refused("ARP_TOKEN: it is wrong, expired or revoked");
    try {
      await this.client.login(username, password);
    } catch (error) {
      throw error instanceof ArpError && error.code === "UNAUTHENTICATED"
        ? refused("ARP_USERNAME and ARP_PASSWORD: invalid credentials")
        : error;
    }
  }
}
