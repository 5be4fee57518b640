import type { Logger } from "pino";
import type { Database } from "../../db/client.ts";
import type { Caller } from "./caller.ts";
import type { Feed } from "./feed.ts";
import type { Metrics } from "./metrics.ts";

/** The model that the server calls where no connector is named. With no key and no URL there is none. */
export interface ServerModel {
  apiKey: string | undefined;
  baseUrl: string | undefined;
  api: "chat" | "responses" | undefined;
  name: string;
  embeddingName: string | undefined;
  dailyTokens: number;
  /** These three hold for connectors' models too. */
  temperature: number;
  maxTokens: number;
  timeoutSeconds: number;
}

export interface MailSettings {
  smtpUrl: string;
  from: { name: string; address: string };
  /** How long an inbox item stays unread before it is mailed. */
  delaySeconds: number;
}

/** The provider of single sign-on. */
export interface OidcSettings {
  issuer: string;
  clientId: string;
  /** A public client has none, and proves itself by PKCE alone. */
  clientSecret: string | undefined;
  /** Whoever has a verified email in one of these gets an account. */
  domains: string[];
}

/** The settings that the rules read. */
export interface CoreSettings {
  tokenTtlSeconds: number;
  jwtSecret: string;
  requestsPerMinute: number;
  maxRetries: number;
  retryDelaySeconds: number;
  allowPrivateWebhooks: boolean;
  maxHops: number;
  claimTimeoutSeconds: number;
  /** Null keeps everything. */
  retentionSeconds: number | null;
  ocrLanguages: string[];
  /** Where users reach the server, if that is configured, and where it listens. */
  publicUrl: string | null;
  ownUrl: string;
  /** Each is null where it is not set up. */
  mail: MailSettings | null;
  oidc: OidcSettings | null;
  /** Where new documents' bytes go. Null for Postgres. */
  bucket: { url: string; accessKey: string; secretKey: string; region: string | undefined } | null;
  secretKey: string | undefined;
  model: ServerModel;
}

/** What every feature works with. One for each server. A feature keeps its own long-lived parts with `perServer`. */
export interface Core {
  settings: CoreSettings;
  db: Database;
  feed: Feed;
  metrics: Metrics;
  /** Aborts when a shutdown begins, so that long polls answer. */
  stopping: AbortSignal;
  log: Logger;
  now: () => Date;
}

/** What a transport knows about who sent a request. */
export interface Sender {
  /** The token or API key. */
  secret: string | null;
  address?: string | undefined;
  userAgent?: string | undefined;
  /** The request came to the MCP endpoint, which is the only audience of a host's token. */
  overMcp?: boolean;
  /** The server as the request named it. Only for URLs that go back to the sender, who may have made it up. */
  origin?: string | undefined;
  /** The id of the event that an agent says it is answering. */
  cause?: string | undefined;
  /** A signal that aborts once nobody waits for the answer. Made on demand, since only a long poll needs it. */
  gone?: (() => AbortSignal) | undefined;
  /** The transport has called `identify` for this very request, so the cached callers are known to be current. */
  identified?: boolean;
  /** For a workflow's step, which has no secret: who it acts as, with the rights of this moment. */
  step?: (() => Promise<Caller>) | undefined;
  /** Hears of the tokens that are spent for the request, so that a step can show them. */
  onCharge?: ((tokens: number) => void) | undefined;
}

/** Who is acting. Every function that a transport can reach takes one, and checks access itself. */
export interface Context {
  core: Core;
  /** Null without a valid credential, and for the server's own timers. */
  caller: Caller | null;
  /** Absent for the server's own work. */
  sender?: Sender | undefined;
}
