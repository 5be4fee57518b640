import fc from "fast-check";
import { expect, test } from "vitest";
import { redactorOf, secretsInHeaders } from "../../../src/core/connectors/redaction.ts";

const redactorFor = (headers) => redactorOf(secretsInHeaders(headers));
const base64 = (text, encoding = "base64") => Buffer.from(text).toString(encoding);
const inJson = (text) => JSON.stringify(text).slice(1, -1);

const ECHOES = {
  "as it is": (secret) => secret,
  "in JSON": inJson,
  "in JSON inside JSON": (secret) => inJson(inJson(secret)),
  "in PHP's JSON": (secret) => inJson(secret).replaceAll("/", "\\/"),
  "in Go's JSON": (secret) => inJson(secret).replace(/[<>&]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`),
  "in a URL": encodeURIComponent,
  "in a URL inside a URL": (secret) => encodeURIComponent(encodeURIComponent(secret)),
  "in a form": (secret) => new URLSearchParams({ a: secret }).toString().slice(2),
  "in HTML": (secret) => secret.replaceAll("&", "&amp;").replaceAll('"', "&quot;").replaceAll("'", "&#39;"),
  "in Base64": base64,
};
const secrets = fc.string({ minLength: 6, maxLength: 40 }).map((text) => `k${text}z`);

test.each(Object.entries(ECHOES))("a token that is echoed %s is taken out", (_, echo) => {
  fc.assert(
    fc.property(secrets, (secret) => {
      const { redact } = redactorFor({ Authorization: `Bearer ${secret}` });
      expect(redact(`« ${echo(secret)} »`)).toBe("« [redacted] »");
    }),
    { seed: 3, numRuns: 40 },
  );
});

test("nor can it be read out of a longer text in Base64", () => {
  fc.assert(
    fc.property(
      secrets,
      fc.string({ maxLength: 5 }),
      fc.constantFrom("base64", "base64url"),
      (secret, before, encoding) => {
        const redacted = redactorFor({ "X-Key": secret }).redact(base64(`${before}${secret}!`, encoding));
        expect(redacted).toMatch(/^[\w+/-]{0,8}\[redacted\][\w+/=-]{0,6}$/);
      },
    ),
    { seed: 3, numRuns: 60 },
  );
});

test.each([
  [{ Authorization: `Basic ${base64("admin:hunter2")}` }, "admin has hunter2", "admin has [redacted]"],
  [{ Authorization: `Basic ${base64("sk_live_1:")}` }, "bad key sk_live_1", "bad key [redacted]"],
  [{ Authorization: 'Token token="abcdef12"' }, "abcdef12?", "[redacted]?"],
  [{ Cookie: "theme=dark; sid=9f8e7d6c" }, "dark 9f8e7d6c", "dark [redacted]"],
  [{ "X-Tenant": "acme-tools" }, "ACME-TOOLS", "[redacted]"],
  [{ "X-Key": "abcd", "X-Key-2": "abcdefgh" }, "abcdefgh abcd", "[redacted] [redacted]"],
  [
    { "X-Page": "2", "Notion-Version": "2022-06-28", Accept: "application/json" },
    "2022-06-28 application/json",
    "2022-06-28 application/json",
  ],
])("with the headers %j, %j becomes %j", (headers, text, redacted) => {
  expect(redactorFor(headers).redact(text)).toBe(redacted);
});

test("in JSON, keys and numbers are looked at too, and the rest stays", () => {
  const value = JSON.parse('{"12345678": [12345678, 1234, null, true], "__proto__": "x12345678"}');
  expect(JSON.stringify(redactorFor({ "X-Key": "12345678" }).redactJson(value))).toBe(
    '{"[redacted]":["[redacted]",1234,null,true],"__proto__":"x[redacted]"}',
  );
});

test("the longest header that a connector takes is found, whatever its characters", () => {
  const [secret] = fc.sample(fc.string({ minLength: 15_000, maxLength: 15_000 }), { seed: 3, numRuns: 1 });
  expect(redactorFor({ "X-Long": secret }).redact(secret)).toMatch(/^(\[redacted\])+$/);
});
