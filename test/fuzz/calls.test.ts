import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CallError } from "../../src/core/connectors/call-error.ts";
import { bodyValue } from "../../src/core/connectors/http-answer.ts";
import { targetOf } from "../../src/core/connectors/http-request.ts";
import { boundedEvents } from "../../src/core/connectors/mcp/events.ts";
import { redactorOf } from "../../src/core/connectors/redaction.ts";
import { parseHeaderLines } from "../../src/core/values/header-lines.ts";
import { requestedWait } from "../../src/core/values/retry-after.ts";
import { holds, refusalOr, textOf } from "./seeded.ts";

const NOW = new Date("2026-03-04T09:30:00Z");

test("Retry-After in seconds, or in any of HTTP's three forms of a date, is that wait up to a day", () =>
  holds(300, fc.integer({ min: -1000, max: 200_000 }), (seconds) => {
    const then = new Date(NOW.getTime() + seconds * 1000);
    const [weekday, day, month, year, time] = then.toUTCString().split(/,? /);
    const fullWeekday = then.toLocaleDateString("en-US", { weekday: "long", timeZone: "UTC" });
    const forms = [
      String(seconds),
      then.toUTCString(),
      `${fullWeekday}, ${day}-${month}-${year.slice(2)} ${time} GMT`,
      `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`,
    ];
    for (const form of forms)
      expect(requestedWait(form, NOW), form).toBe(seconds > 0 ? Math.min(seconds, 86_400) : null);
  }));

test("words and numbers that are no date ask for no wait", () =>
  holds(
    1000,
    fc.constantFrom("wait", "about", "May", "Mon,"),
    textOf([" ", "30", "3600", "5", "s", ",", "-"], 4),
    (word, rest) => expect(requestedWait(`${word} ${rest}`, NOW)).toBeNull(),
  ));

const name = fc.constantFrom("Authorization", "authorization", "X-Key", "x_1", "__proto__");
const value = textOf(["a", " ", ":", "#", "é", "\t", "="], 5).map((text) => `v${text}`.trim());

test("header lines give their names and values, whatever the spaces, line ends and comments; a name given twice is refused", () =>
  holds(
    300,
    fc.array(fc.tuple(name, value), { maxLength: 3 }),
    fc.constantFrom("\n", "\r\n", "\r", " \n# note\n\n"),
    async (headers, end) => {
      const isTwice = new Set(headers.map(([name]) => name.toLowerCase())).size < headers.length;
      const read = () =>
        Object.entries(parseHeaderLines(headers.map(([name, value]) => ` ${name} :${value}${end}`).join("")));
      expect(await refusalOr(read, "refused")).toEqual(isTwice ? "refused" : headers);
    },
  ));

test("no refusal of header lines repeats a value", () =>
  holds(500, textOf(["A", ":", " ", "\n", "=", " hunter2.", "\u2028"]), (text) => {
    try {
      parseHeaderLines(text);
    } catch (error) {
      expect(error).toMatchObject({ code: "BAD_USER_INPUT", message: expect.not.stringContaining("hunter2") });
    }
  }));

const shop = { url: "https://shop.example/api/v1?account=7", label: "shop", ...redactorOf([]) };
const PATH_PIECES = [
  "/",
  ".",
  "..",
  "%2e",
  "%2E",
  "%",
  "\\",
  "?",
  "#",
  "&",
  "=",
  ";",
  "@",
  ":",
  "\t",
  "\n",
  " ",
  "account",
  "é",
  "\ud800",
];

test("whatever the path, a request stays below the connector's URL with its parameters, or is not sent", () =>
  holds(3000, textOf(PATH_PIECES, 7), (path) => {
    let target = "";
    try {
      target = targetOf(shop, { method: "GET", path });
    } catch (error) {
      return expect(error).toBeInstanceOf(CallError);
    }
    const { origin, pathname, searchParams } = new URL(target, shop.url);
    expect(target).toMatch(/^[!-~]+$/);
    expect(`${origin}${pathname}/`).toMatch(/^https:\/\/shop\.example\/api\/v1\//);
    expect(searchParams.getAll("account")).toEqual(["7"]);
  }));

test("any answer becomes a value that can be stored", () => {
  const types = fc.constantFrom(
    "",
    "application/json",
    "text/plain; charset=utf-16",
    "text/x; charset=nope",
    "image/png",
  );
  const bodies = fc.oneof(
    fc.uint8Array(),
    textOf(['"', "\\u0000", "\\ud800", "{", "}", ":", "[", "]", "1e999", "\0"], 5),
  );
  return holds(1500, bodies, types, (body, type) =>
    JSON.stringify(bodyValue(shop, Buffer.from(body), type), (key, each) => {
      for (const text of [key, each])
        if (typeof text === "string") expect(text.isWellFormed() && !text.includes("\0")).toBe(true);
      return each;
    }),
  );
});

test("a secret is taken out as it is, and escaped for JSON, a URL or in Base64", () => {
  const secrets = textOf(["k", "9", "/", "+", '"', "\\", "&", " ", "é", "😀", ".", "(", "$"], 8).map(
    (text) => `s3${text}cret`,
  );
  const forms = [
    String,
    encodeURIComponent,
    (text) => JSON.stringify(text).slice(1, -1),
    (text) => Buffer.from(text).toString("base64"),
  ];
  return holds(300, secrets, (secret) => {
    const { redact } = redactorOf([secret]);
    for (const form of forms) expect(redact(`<${form(secret)}>`)).toBe("<[redacted]>");
  });
});

test("a stream of server-sent events gives the same events wherever it is cut", () => {
  const event = fc.tuple(textOf(["a", "é", "😀", " "], 4), fc.constantFrom("\n\n", "\r\n\r\n", "\r\r"));
  return holds(300, fc.array(event, { maxLength: 4 }), fc.integer({ min: 1, max: 9 }), async (parts, size) => {
    const events = parts.map(([data, end]) => `data: ${data}${end}`);
    const bytes = Buffer.from(events.join(""));
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
      bytes.subarray(n * size, (n + 1) * size),
    );
    const heard = [];
    for await (const each of boundedEvents(Readable.from(chunks), 1, expect.unreachable))
      heard.push(each.bytes.toString());
    expect(heard).toEqual(events);
  });
});
