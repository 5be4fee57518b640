import { createHmac } from "node:crypto";
import fc from "fast-check";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { checkSignature } from "../../src/core/access/signatures.ts";
import { contextIn } from "../../src/transports/http/hooks/body.ts";
import { damaged, holds, refusalOr, textOf } from "./seeded.ts";

const SECRET = "whsec_c2VjcmV0IGZvciB0aGUgZnV6eg==";
const NOW = new Date("2026-03-04T09:30:00Z");
const hex = (text) => createHmac("sha256", SECRET).update(text).digest("hex");

/** The headers, as each sender's documentation has them. */
const SIGNED = {
  GITHUB: (body) => ({ "x-hub-signature-256": `sha256=${hex(body)}` }),
  SLACK: (body, time) => ({
    "x-slack-signature": `v0=${hex(`v0:${time}:${body}`)}`,
    "x-slack-request-timestamp": `${time}`,
  }),
  STRIPE: (body, time) => ({ "stripe-signature": `t=${time},v1=${hex(`${time}.${body}`)}` }),
  STANDARD_WEBHOOKS: (body, time) => ({
    "webhook-id": "msg_1",
    "webhook-timestamp": `${time}`,
    "webhook-signature": new Webhook(SECRET).sign("msg_1", new Date(time * 1000), body),
  }),
};
const schemes = fc.constantFrom(...Object.keys(SIGNED));
const bodies = fc.string({ unit: "grapheme" });
const verdict = (scheme, headers, body) =>
  checkSignature(scheme, SECRET, { header: (name) => headers[name], body: Buffer.from(body) }, NOW);

test("a signature holds for its own body within five minutes, and for no other body", () =>
  holds(300, schemes, bodies, bodies, fc.integer({ min: -310, max: 310 }), (scheme, body, other, age) => {
    const headers = SIGNED[scheme](body, NOW / 1000 - age);
    expect(verdict(scheme, headers, body)).toBe(scheme === "GITHUB" || Math.abs(age) <= 300 ? "valid" : "stale");
    if (other !== body) expect(verdict(scheme, headers, other)).toBe("wrong");
  }));

test("a damaged header is valid only where all of its parts are still in it", () => {
  const cases = Object.keys(SIGNED).flatMap((scheme) =>
    Object.entries(SIGNED[scheme]("{}", NOW / 1000)).map(([name, value]) =>
      damaged(fc.constant(value), [",", " ", "=", "t=", "v1=", "0", "A", "é", "\0"]).map((text) => [
        scheme,
        name,
        text,
      ]),
    ),
  );
  return holds(1500, fc.oneof(...cases), ([scheme, name, text]) => {
    const headers = SIGNED[scheme]("{}", NOW / 1000);
    if (verdict(scheme, { ...headers, [name]: text }, "{}") === "valid")
      for (const part of headers[name].split(",")) expect(text).toContain(part);
  });
});

const FORM = "application/x-www-form-urlencoded";
const text = textOf(["a", " ", "+", "&", "=", "%", "%41", "é", "😀", '"', "{", "[", "'", "<", "__proto__"], 4);

test("a form gives its fields as they were, whether URL-encoded or multipart", () =>
  holds(
    300,
    fc.uniqueArray(fc.tuple(text.filter(Boolean), text), { selector: ([name]) => name, minLength: 1 }),
    async (fields) => {
      const encoded = await contextIn(Buffer.from(String(new URLSearchParams(fields))), FORM);
      expect(Object.entries(JSON.parse(encoded))).toEqual(fields);
      const form = new FormData();
      for (const [name, value] of fields) form.append(name, value);
      const sent = new Response(form);
      const multipart = await contextIn(Buffer.from(await sent.arrayBuffer()), sent.headers.get("content-type"));
      expect(Object.entries(JSON.parse(multipart))).toEqual(fields);
    },
  ));

const types = fc.constantFrom(FORM, "application/json", "", "multipart/form-data; boundary=x", "multipart/form-data;");

test("JSON is passed on as it is under any type, and other bytes give a text or a refusal", () =>
  holds(500, fc.json({ maxDepth: 2 }), fc.uint8Array(), types, async (json, bytes, type) => {
    expect(await contextIn(Buffer.from(json), type)).toBe(json);
    expect(await refusalOr(() => contextIn(Buffer.from(bytes), type), "")).toBeTypeOf("string");
  }));
