import DataLoader from "dataloader";
import { LRUCache } from "lru-cache";
import type { Queries } from "../../db/client.ts";
import { type Caller, type Credential, UNBOUND, type Viewer } from "../kernel/caller.ts";
import type { Event } from "../kernel/event.ts";
import { perServer } from "../kernel/per-server.ts";
import { RowCache } from "../kernel/row-cache.ts";
import { concernOf } from "./concerns.ts";
import { EpochReader } from "./epoch-reader.ts";
import { readHost } from "./grants.ts";
import { type HostTokens, hostTokensOf } from "./host-tokens.ts";
import { hashSecret, isApiKey, type Tokens, tokensOf } from "./tokens.ts";
import { readViewer, readViewers, type Wanted } from "./viewers.ts";

const LAST_USED_PRECISION_MS = 60_000;

/** A promise, so that forgetting it also voids a load that is under way. `caller` is known once that has ended. */
interface Cached {
  loading: Promise<Caller | null>;
  caller?: Caller | null;
}

/** A host that acts as an agent also depends on the person who let it in. */
const dependsOn = (caller: Caller, userId: number): boolean =>
  caller.id === userId || caller.credential?.approverId === userId;

export const hasExpired = (caller: Caller | null): boolean =>
  (caller?.credential?.expiresAt?.getTime() ?? Infinity) <= Date.now();

/** Turns a token or an API key into a caller, from current data. */
export class Authenticator {
  readonly #db: Queries;
  readonly #tokens: Tokens;
  readonly #hostTokens: HostTokens;
  readonly #epochs: EpochReader;
  readonly #loader = new DataLoader((secrets: readonly string[]) => this.#load(secrets), { cache: false });
  readonly #callers = new LRUCache<string, Cached>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (_, secret) => secret.length + 500,
  });
  readonly #viewers = new LRUCache<string, Promise<Viewer | null>>({ max: 1000 });
  readonly #recentlyUsedKeys = new LRUCache<number, Promise<unknown>>({ max: 10_000, ttl: LAST_USED_PRECISION_MS });
  readonly #watchers = new Map<() => void, Caller>();
  readonly #recentUsers = new Set<number>();
  /** By table. They are emptied whenever the callers are. */
  readonly #rowCaches = new Map<string, { clear(): void; delete(id: number): void }>();

  constructor(db: Queries, tokens: Tokens, hostTokens: HostTokens) {
    this.#hostTokens = hostTokens;
    this.#db = db;
    this.#tokens = tokens;
    this.#epochs = new EpochReader(db, (concerned) => this.forget(concerned));
  }

  /** For a request: sees every change of access that was answered before it, by any server. */
  async authenticate(secret: string | null): Promise<Caller | null> {
    if (!secret) return null;
    if (!this.#epochs.isCurrent) await this.#epochs.catchUp();
    const caller = await this.recall(secret);
    if (hasExpired(caller)) return null;
    if (caller) this.#recentUsers.add(caller.id);
    const keyId = caller?.credential?.apiKeyId;
    if (keyId && !this.#recentlyUsedKeys.has(keyId)) {
      const noting = this.#db.apiKey.updateMany({ where: { id: keyId }, data: { lastUsedAt: new Date() } });
      this.#recentlyUsedKeys.set(
        keyId,
        noting.catch(() => {}),
      );
    }
    // All requests of the key wait for the note, so that a later one cannot overtake the one that makes it.
    if (keyId) await this.#recentlyUsedKeys.get(keyId);
    return caller;
  }

  /**
   * For an event that goes out on a stream: sees every change of access that stands before it in the log. A host's waits
   * and subscriptions belong to its grant, and outlast the hour of the token that began them.
   */
  async recall(secret: string | null): Promise<Caller | null> {
    if (!secret) return null;
    const caller = await (this.#callers.get(secret) ?? this.#startLoading(secret)).loading;
    return hasExpired(caller) && !caller?.byHost ? null : caller;
  }

  /** For the server's own work in users' names: what each may do and see by now. Null for one who is deleted. */
  async currentViewers(wanted: readonly Wanted[]): Promise<(Viewer | null)[]> {
    await this.#epochs.catchUp();
    return Promise.all(
      wanted.map((each) => {
        const key = `${each.userId} ${each.boundServiceId} ${each.boundOrganizationId}`;
        const known = this.#viewers.get(key);
        if (known) return known;
        const loading = readViewer(this.#db, each.userId, each);
        this.#viewers.set(key, loading);
        loading.catch(() => this.#viewers.delete(key));
        return loading;
      }),
    );
  }

  /** Calls back when this user's rights may have changed, or a credential of theirs may have stopped working. */
  watch(caller: Caller, watcher: () => void): () => void {
    this.#watchers.set(watcher, caller);
    return () => this.#watchers.delete(watcher);
  }

  /** The users who have a stream or a poll open, or have made a request since `takeActiveUsers` was last called. */
  activeUsers(): Set<number> {
    return new Set([...this.#recentUsers, ...[...this.#watchers.values()].map(({ id }) => id)]);
  }

  takeActiveUsers(): number[] {
    const active = [...this.activeUsers()];
    this.#recentUsers.clear();
    return active;
  }

  forget(concerned: readonly number[] | "everybody"): void {
    this.#viewers.clear();
    if (concerned === "everybody") {
      this.#callers.clear();
      for (const cache of this.#rowCaches.values()) cache.clear();
      return;
    }
    const userIds = new Set(concerned);
    for (const userId of userIds) this.#rowCaches.get("users")?.delete(userId);
    for (const [secret, { caller }] of [...this.#callers.entries()]) {
      if (
        caller === undefined ||
        (caller && (userIds.has(caller.id) || userIds.has(caller.credential?.approverId ?? caller.id)))
      )
        this.#callers.delete(secret);
    }
  }

  /** A cache for a small table, each change to which goes through `changeAccess`. */
  cacheRows<T extends { id: number }>(table: "users" | "task_statuses"): RowCache<T> {
    const cache = new RowCache<T>(this.#db, table);
    this.#rowCaches.set(table, cache);
    return cache;
  }

  /** Hears the feed. */
  notice(event: Event): void {
    const concern = concernOf(event);
    if (concern === null) return;
    this.forget(concern === "everybody" ? concern : [concern]);
    // Besides a credential that has ended, there may be items in an inbox that have become readable.
    for (const [watcher, caller] of this.#watchers)
      if (concern === "everybody" || dependsOn(caller, concern)) watcher();
  }

  #startLoading(secret: string): Cached {
    const host = isApiKey(secret) ? null : this.#hostTokens.verify("access", secret);
    const cached: Cached = { loading: host ? readHost(this.#db, host) : this.#loader.load(secret) };
    this.#callers.set(secret, cached);
    cached.loading.then(
      (caller) => {
        cached.caller = caller;
      },
      () => this.#callers.delete(secret),
    );
    return cached;
  }

  async #load(secrets: readonly string[]): Promise<(Caller | null)[]> {
    const hashes = secrets.map(hashSecret);
    const [keys, revoked] = await Promise.all([
      this.#db.$queryRaw<(Credential & { userId: number })[]>`
        SELECT hash, "expiresAt", id AS "apiKeyId", "workflowTemplateId" AS "templateId", "userId",
          "boundServiceId", "boundOrganizationId"
        FROM api_keys WHERE hash = ANY(${hashes}::text[])`,
      this.#db.$queryRaw<{ hash: string }[]>`SELECT hash FROM revoked_tokens WHERE hash = ANY(${hashes}::text[])`,
    ]);
    const keysByHash = new Map(keys.map((key) => [key.hash, key]));
    const revokedHashes = new Set(revoked.map((token) => token.hash));

    const claimed = secrets.map((secret, index): (Credential & { userId: number; tokenVersion?: number }) | null => {
      const hash = hashes[index] ?? "";
      if (isApiKey(secret)) return keysByHash.get(hash) ?? null;
      const claims = revokedHashes.has(hash) ? null : this.#tokens.verify(secret);
      return claims && { ...claims, ...UNBOUND, hash, apiKeyId: null, templateId: null };
    });
    const valid = claimed.filter((credential) => credential !== null);
    const viewers = await readViewers(this.#db, valid);
    const users = new Map(valid.map((credential, index) => [credential, viewers[index]]));
    return claimed.map((credential) => {
      const user = credential && users.get(credential);
      if (!user || (credential.tokenVersion ?? user.tokenVersion) !== user.tokenVersion) return null;
      return { ...user, credential };
    });
  }
}

export const authenticatorOf = perServer((core) => new Authenticator(core.db, tokensOf(core), hostTokensOf(core)));
