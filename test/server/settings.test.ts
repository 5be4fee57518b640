import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { parseEnvFile } from "../../src/cli/environment.ts";
import { misspeltSettings } from "../../src/server/misspelt-settings.ts";
import { readSettings, SETTING_NAMES } from "../../src/server/settings.ts";
import { PAGES, textOf } from "../manual/page.ts";

test("with nothing set, or set to nothing, the defaults apply", () => {
  expect(readSettings({ PORT: "", DATABASE_URL: "" })).toMatchObject({
    PORT: 8080,
    HOST: "127.0.0.1",
    ARP_DATA_DIR: resolve(".arp"),
    ARP_ADMIN_EMAIL: "admin@example.com",
    ARP_TOKEN_TTL: 315_619_200,
    WORKFLOW_MAX_RETRIES: 3,
    WORKFLOW_RETRY_DELAY: 60,
    ARP_RATE_LIMIT: 6000,
  });
});

test.each([
  ["PORT", "http"],
  ["PORT", "65536"],
  ["PORT", "80.5"],
  ["HOST", "http://localhost"],
  ["DATABASE_URL", "mysql://localhost/arp"],
  ["ARP_ADMIN_EMAIL", "admin"],
  ["ARP_ADMIN_PASSWORD", "short"],
  ["ARP_ADMIN_PASSWORD", "é".repeat(37)],
  ["ARP_TOKEN_TTL", "0"],
  ["ARP_TOKEN_TTL", "soon"],
  ["WORKFLOW_MAX_RETRIES", "-1"],
  ["WORKFLOW_RETRY_DELAY", "-5"],
  ...["30", "0d", "6m", "1.5d", "-1d", "1y", "30 d", "30d12h", "off"].map((value) => ["ARP_RETENTION", value]),
  ["ARP_RATE_LIMIT", "6,000"],
  ["ARP_ALLOWED_ORIGINS", "*"],
  ["ARP_PUBLIC_URL", "arp.example.com"],
  ["ARP_PUBLIC_URL", "https://arp.example.com/?a=b"],
  ["SMTP_URL", "smtp.example.com:587"],
  ["SMTP_URL", "smtp://ann:12/34@smtp.example.com"],
  ["ARP_MAIL_FROM", "ARP"],
  ["ARP_MAIL_FROM", "a@example.com, b@example.com"],
  ["ARP_MAIL_DELAY", "soon"],
  ["ARP_OIDC_ISSUER", "http://id.example.com"],
  ["ARP_OIDC_ISSUER", "http://localhost.example.com"],
  ["ARP_OIDC_DOMAINS", "*.example.com"],
  ["ARP_LOG_LEVEL", "loud"],
])("%s=%s is refused by name", (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} must `));
});

test("all bad values are named at once, and no secret is repeated", () => {
  expect(() => readSettings({ DATABASE_URL: "user:secret@host", ARP_ADMIN_PASSWORD: "secret" })).toThrow(
    expect.objectContaining({
      message:
        "DATABASE_URL must be a URL like postgres://user:password@host:5432/database; ARP_ADMIN_PASSWORD must have at least 8 characters and at most 72 bytes",
    }),
  );
});

test("a bad SMTP_URL is not repeated", () => {
  expect(() => readSettings({ SMTP_URL: "ann:hunter2@host" })).toThrow(/^SMTP_URL must(?!.*hunter2)/);
});

test("a part of the settings for single sign-on is refused with the names of the rest", () => {
  expect(() => readSettings({ ARP_OIDC_CLIENT_SECRET: "secret" })).toThrow(
    "for single sign-on, also set ARP_OIDC_ISSUER and ARP_OIDC_CLIENT_ID",
  );
});

test.each([
  ["ARP_RETENSION", "ARP_RETENTION"],
  ["ARP_RETENTION_DAYS", "ARP_RETENTION"],
  ["arp_secret_key", "ARP_SECRET_KEY"],
  ["ARP_DATABASE_URL", "DATABASE_URL"],
])("%s is warned of as a misspelling of %s", (name, meant) => {
  expect(misspeltSettings({ [name]: "1" })).toEqual([
    `${name} is not a setting, and has no effect; did you mean "${meant}"?`,
  ]);
});

test("no variable that .env.example or the manual names is taken for a misspelling", () => {
  const text = [".env.example", ...PAGES].map(textOf).join();
  const names = text.match(/\b(ARP|WORKFLOW)_[A-Z0-9_]+/g).filter((name) => name !== "ARP_RETENSION");
  expect(misspeltSettings(Object.fromEntries(names.map((name) => [name, "1"])))).toEqual([]);
});

test(".env.example lists every setting with its default", () => {
  const text = readFileSync(new URL("../../.env.example", import.meta.url), "utf8");
  const listed = parseEnvFile(Buffer.from(text.replace(/^#(?=\w+=)/gm, "")));
  expect(Object.keys(listed).sort()).toEqual(SETTING_NAMES.toSorted());
  expect(readSettings(listed)).toEqual(readSettings({}));
});

describe(".env", () => {
  const TEXT = 'PORT=9000\n# a comment\nARP_ADMIN_PASSWORD="pässwörd 1"\n';
  const utf16 = (text) => Buffer.from(text, "utf16le");

  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark", Buffer.from(`\uFEFF${TEXT}`)],
    ["CRLF", Buffer.from(TEXT.replaceAll("\n", "\r\n"))],
    ["UTF-16 with a mark and CRLF", utf16(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`)],
    ["UTF-16 with no mark", utf16(TEXT)],
    ["big-endian UTF-16", utf16(`\uFEFF${TEXT}`).swap16()],
  ])("is read in %s", (_, bytes) => {
    expect(parseEnvFile(bytes)).toEqual({ PORT: "9000", ARP_ADMIN_PASSWORD: "pässwörd 1" });
  });

  test("keeps a # inside a value, and drops a comment after it", () => {
    expect(parseEnvFile(Buffer.from('A=pass#word # why\nB="a # b" # why\n##C=1'))).toEqual({
      A: "pass#word",
      B: "a # b",
    });
  });

  test("is refused with the line where a value would be misread", () => {
    expect(() => parseEnvFile(Buffer.from(TEXT, "latin1"))).toThrow(".env is not UTF-8 or UTF-16 at line 3");
    expect(() => parseEnvFile(Buffer.from("A=1\nB=“two”"))).toThrow(".env has a curly quote at line 2");
  });
});
