import { resolve } from "node:path";
import { z } from "zod";
import { isEmail } from "../core/access/emails.ts";
import { passwordProblem } from "../core/access/passwords.ts";
import type { CoreSettings } from "../core/kernel/context.ts";
import { LARGEST_INT } from "../core/values/ids.ts";
import { LIMITS } from "../core/values/limits.ts";
import { durationSeconds } from "../core/values/time.ts";
import { StartupError } from "../db/startup-error.ts";
import { DEFAULT_MODEL } from "../model/settings.ts";
import { languageProblem } from "../reader/languages.ts";
import { parseTrustedProxies } from "../transports/http/proxies.ts";
import { SMTP_URL, senderIn } from "./mail-settings.ts";
import { domainsIn, issuerIn, oidcIn } from "./oidc-settings.ts";

const TEN_YEARS = 3653 * 86_400;

function parsed<T>(parse: (text: string) => T | null, expected: string): z.ZodType<T, string> {
  return z.string().transform((text, ctx) => {
    const value = parse(text.trim());
    if (value === null) ctx.addIssue({ code: "custom", message: `must be ${expected}, not ${JSON.stringify(text)}` });
    return value as T;
  });
}

const whole = (most: number, least = 0): z.ZodType<number, string> =>
  parsed(
    (text) => (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : null),
    `a whole number from ${least} to ${most}`,
  );

const DURATION = "a duration such as 90s, 10m, 4h, 2d or a number of seconds";

function originsIn(text: string): string[] | null {
  const origins = text
    .split(",")
    .map((each) => (/^https?:/.test(each.trim()) && URL.canParse(each) ? new URL(each).origin : null));
  return origins.every((origin) => origin !== null) ? origins : null;
}

/** In the form that browsers and OAuth clients compare, and with no slash at the end. */
function baseUrlIn(text: string): string | null {
  return /^https?:\/\/[^@?#\s]+$/i.test(text) && URL.canParse(text) ? new URL(text).href.replace(/\/+$/, "") : null;
}

/** The messages about secrets and the database's URL never repeat the value. */
const VARIABLES = z.object({
  PORT: whole(65_535).default(8080),
  HOST: parsed((text) => (/^[\w.:%-]+$/.test(text) ? text : null), "a host name or an IP address").default("127.0.0.1"),
  DATABASE_URL: z
    .string()
    .trim()
    // A socket's URL may name a user and no host, which Postgres reads and the URL standard does not.
    .transform((url) => url.replace(/^([^/]*\/\/[^/]*@)\//, "$1localhost/"))
    .refine(
      (url) => /^postgres(ql)?:\/\//.test(url) && URL.canParse(url),
      "must be a URL like postgres://user:password@host:5432/database",
    )
    .optional(),
  ARP_DATA_DIR: z.string().default(".arp"),
  ARP_ADMIN_EMAIL: parsed(
    (text) => (isEmail(text) && text.length <= LIMITS.nameLength ? text : null),
    "an email address",
  ).default("admin@example.com"),
  ARP_ADMIN_PASSWORD: z
    .string()
    .refine((password) => passwordProblem(password) === null, "must have at least 8 characters and at most 72 bytes")
    .optional(),
  JWT_SECRET: z.string().optional(),
  ARP_TOKEN_TTL: parsed((text) => durationSeconds(text) || null, `${DURATION}, above 0`).default(TEN_YEARS),
  WORKFLOW_MAX_RETRIES: whole(1_000_000).default(3),
  WORKFLOW_RETRY_DELAY: parsed(durationSeconds, DURATION).default(60),
  ARP_RATE_LIMIT: whole(1_000_000_000).default(6000),
  ARP_TRUST_PROXY: parsed(
    parseTrustedProxies,
    "true, a number of proxies, or their addresses or ranges such as 10.0.0.0/8, separated by commas",
  ).optional(),
  ARP_WEBHOOK_ALLOW_PRIVATE: parsed(
    (text) => (/^(true|false|1|0)$/i.test(text) ? /^(true|1)$/i.test(text) : null),
    "true or false",
  ).default(false),
  ARP_MAX_HOPS: whole(1_000_000).default(10),
  ARP_CLAIM_TIMEOUT: parsed((text) => durationSeconds(text) || null, `${DURATION}, above 0`).default(600),
  // What it removes is gone, so it takes neither a bare 30, which may mean days, nor 6m, which may mean months.
  ARP_RETENTION: parsed(
    (text) => (/^[1-9]\d*[dhs]$/.test(text) ? durationSeconds(text) : null),
    "a whole number of days, hours or seconds with its unit, such as 90d, 12h or 600s (m could be minutes or months), of up to 100 years, or unset to keep everything",
  ).optional(),
  ARP_SECRET_KEY: z.string().optional(),
  OPENAI_API_KEY: z
    .string()
    .trim()
    .regex(/^[\x21-\x7e]+$/, "must be a key, with no space or special character in it")
    .optional(),
  OPENAI_BASE_URL: z
    .string()
    .trim()
    .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), "must be an http or https URL")
    .optional(),
  OPENAI_API: parsed(
    (text) => (["chat", "responses"] as const).find((api) => api === text.toLowerCase()) ?? null,
    "chat or responses",
  ).optional(),
  OPENAI_MODEL: z.string().trim().default(DEFAULT_MODEL),
  OPENAI_TEMPERATURE: parsed(
    (text) => (/^\d*\.?\d+$/.test(text) && Number(text) <= 2 ? Number(text) : null),
    "a number from 0 to 2",
  ).default(0),
  OPENAI_MAX_TOKENS: whole(10_000_000, 1).default(4096),
  OPENAI_TIMEOUT: parsed((text) => durationSeconds(text) || null, `${DURATION}, above 0`).default(300),
  ARP_MODEL_DAILY_TOKENS: whole(LARGEST_INT).default(2_000_000),
  ARP_EMBEDDING_MODEL: z.string().trim().optional(),
  ARP_ALLOWED_ORIGINS: parsed(originsIn, "origins such as https://arp.example.com, separated by commas").default([]),
  ARP_PUBLIC_URL: parsed(baseUrlIn, "a URL such as https://arp.example.com").optional(),
  SMTP_URL: SMTP_URL.optional(),
  ARP_MAIL_FROM: parsed(senderIn, "an address such as arp@example.com or ARP <arp@example.com>").optional(),
  ARP_MAIL_DELAY: parsed(durationSeconds, DURATION).default(300),
  ARP_OIDC_ISSUER: parsed(
    issuerIn,
    "an https URL such as https://accounts.google.com (http only for localhost)",
  ).optional(),
  ARP_OIDC_CLIENT_ID: z.string().trim().optional(),
  ARP_OIDC_CLIENT_SECRET: z.string().trim().optional(),
  ARP_OIDC_DOMAINS: parsed(domainsIn, "domains such as example.com, separated by commas").default([]),
  ARP_OCR_LANGUAGES: z
    .string()
    .transform((text, ctx) => {
      const codes = text.split(/[\s,+]+/).filter(Boolean);
      const problem = languageProblem(codes);
      if (problem) ctx.addIssue({ code: "custom", message: problem });
      return codes;
    })
    .default([]),
  ARP_S3_URL: z
    .string()
    .trim()
    .refine(
      (url) => /^https?:\/\/[^@?#]+$/.test(url) && URL.canParse(url),
      "must be a bucket's URL, like https://s3.eu-west-1.amazonaws.com/my-bucket",
    )
    .optional(),
  ARP_S3_ACCESS_KEY: z.string().trim().optional(),
  ARP_S3_SECRET_KEY: z.string().trim().optional(),
  ARP_S3_REGION: z.string().trim().optional(),
  ARP_LOG_LEVEL: parsed(
    (text) => ["debug", "info", "warn", "error", "silent"].find((level) => level === text.toLowerCase()) ?? null,
    "debug, info, warn, error or silent",
  ).default("info"),
});

const S3_NAMES = ["ARP_S3_URL", "ARP_S3_ACCESS_KEY", "ARP_S3_SECRET_KEY"] as const;

export type Settings = z.output<typeof VARIABLES>;
export const SETTING_NAMES = Object.keys(VARIABLES.shape);

/** A variable that is empty counts as unset. */
export function readSettings(environment: Record<string, string | undefined>): Settings {
  const { data, error } = VARIABLES.safeParse(
    Object.fromEntries(Object.entries(environment).filter(([, value]) => value)),
  );
  if (error)
    throw new StartupError(error.issues.map((issue) => `${String(issue.path[0])} ${issue.message}`).join("; "));
  const unset = S3_NAMES.filter((name) => !data[name]);
  if (unset.length > 0 && unset.length < S3_NAMES.length)
    throw new StartupError(`to keep documents in S3, also set ${unset.join(" and ")}`);
  // It refuses a part of its settings.
  oidcIn(data);
  return { ...data, ARP_DATA_DIR: resolve(data.ARP_DATA_DIR) };
}

export function bucketIn(settings: Settings): CoreSettings["bucket"] {
  const { ARP_S3_URL: url, ARP_S3_ACCESS_KEY: accessKey, ARP_S3_SECRET_KEY: secretKey } = settings;
  return url && accessKey && secretKey ? { url, accessKey, secretKey, region: settings.ARP_S3_REGION } : null;
}
