import { brotliCompressSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { callHttp } from "../../../src/core/connectors/http.ts";
import { answering, hangingUp, neverAnswering, startApi } from "../../support/http-api.ts";
import { useServer } from "../../support/server.ts";
import { HELD_TIMEOUT, holdTimeouts } from "../../support/timeouts.ts";
import { failureOf, MIB, opened, PATIENT } from "./stage.ts";

const arp = useServer();

async function stage(script, { at = "/v1", headers } = {}) {
  const api = await startApi(script);
  const connector = await opened(arp, { url: api.url + at, headers });
  const call = (request, options) => callHttp(connector, { method: "GET", ...request }, { ...PATIENT, ...options });
  return { api, connector, call };
}

test("a call carries its path, query, body and key, and the connector's headers and query win over its own", async () => {
  const { api, call } = await stage(() => answering(201, { id: 7 }, { "x-next": "8" }), {
    at: "/v1/?account=ours",
    headers: { "X-Api-Key": "the connector's" },
  });
  const answer = await call({
    method: "post",
    path: "/orders/a%2Fb/größe 1?draft=1&account=theirs",
    query: { tag: ["x y", "&"], none: null, page: 2, account: "theirs", filter: { a: 1 } },
    headers: { "x-api-key": "the node's", "X-Count": 3 },
    body: { total: 1.5 },
    idempotencyKey: "once",
  });
  expect(answer).toMatchObject({ status: 201, headers: { "x-next": "8" }, body: { id: 7 } });
  expect(await api.requests.next()).toMatchObject({
    method: "POST",
    url: "/v1/orders/a%2Fb/gr%C3%B6%C3%9Fe%201?account=ours&draft=1&tag=x%20y&tag=%26&page=2&filter=%7B%22a%22%3A1%7D",
    headers: {
      "x-api-key": "the connector's",
      "x-count": "3",
      "idempotency-key": "once",
      "content-type": "application/json",
    },
    body: { total: 1.5 },
  });
});

test.each([
  [undefined, "a string", '"a string"'],
  ["text/csv", "a,ü\n", "a,ü\n"],
  ["application/x-www-form-urlencoded", { to: ["a", "b"], meta: { n: 1 } }, "to=a&to=b&meta%5Bn%5D=1"],
])("a body of the type %s is sent in that form", async (type, body, text) => {
  const { api, call } = await stage();
  await call({ method: "PUT", headers: { "Content-Type": type }, body });
  expect((await api.requests.next()).text).toBe(text);
});

test("a path or a header that would send the request elsewhere is refused, and nothing is sent", async () => {
  const { api, call } = await stage();
  const paths = [
    "..",
    "/a/../../b",
    "/%2e%2E/b",
    "/.%2e",
    "/..;/b",
    "/a/./b",
    "//127.0.0.1:1/a",
    `${api.url}/b`,
    "/..\\b",
  ];
  const headers = [{ Host: "other" }, { "Content-Length": "1" }, { a: "b\r\nc: d" }, { "a b": "c" }];
  for (const request of [...paths.map((path) => ({ path })), ...headers.map((each) => ({ headers: each }))])
    expect(await failureOf(call(request)), JSON.stringify(request)).toMatchObject({ effect: "none", transient: false });
  expect(api.connections).toBe(0);
});

test("whatever the path, a request that is sent lies below the connector's URL", async () => {
  const { api, call } = await stage();
  const piece = fc.constantFrom(
    "/",
    ".",
    "..",
    "%2e",
    "%2F",
    "%",
    "\\",
    "@",
    "#",
    "?",
    ";",
    "\t",
    "\n",
    " ",
    "a",
    "\ud800",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 7 }), async (pieces) => {
      const { answer, effect } = await failureOf(call({ path: pieces.join("") }));
      if (!answer) return void expect(effect).toBe("none");
      const { path, url } = await api.requests.next();
      expect([new URL(url, api.url).pathname, path]).toEqual([path, expect.stringMatching(/^\/v1(\/|$)/)]);
    }),
    { seed: 7, numRuns: 200 },
  );
  expect(api.requests.items.length).toBeGreaterThan(100);
});

test("a redirect and a refusal are answers, and Retry-After is read", async () => {
  const { api, call } = await stage(({ count }) =>
    count === 1 ? answering(307, "", { location: "/elsewhere" }) : answering(429, {}, { "retry-after": "7" }),
  );
  expect(await call()).toMatchObject({ status: 307, body: null, retryAfterSeconds: undefined });
  expect(await call()).toMatchObject({ status: 429, retryAfterSeconds: 7 });
  expect(api.requests.items.map(({ url }) => url)).toEqual(["/v1", "/v1"]);
});

const typed = (type, more) => ({ "content-type": type, ...more });

test.each([
  [
    "a large integer",
    '{"id": 12345678901234567891, "n": 1}',
    typed("application/json"),
    { id: "12345678901234567891", n: 1 },
  ],
  ["JSON with a mark and a NUL", '\uFEFF["a\\u0000"]', typed("application/problem+json"), ["a\uFFFD"]],
  ["broken JSON", "{oops", typed("application/json"), "{oops"],
  ["an object under a wrong type", ' {"a": 1}', typed("text/html"), { a: 1 }],
  ["a list under a wrong type", "[1]", typed("application/octet-stream"), [1]],
  ["text that begins like JSON", "[ok] done", typed("text/plain"), "[ok] done"],
  ["text that looks like JSON", "007", typed("text/plain"), "007"],
  ["Latin-1", Buffer.from("größe", "latin1"), typed("text/plain; charset=ISO-8859-1"), "größe"],
  ["UTF-16", Buffer.from('\uFEFF"ü"', "utf16le"), typed("application/json"), "ü"],
  ["bytes", Buffer.from([0x89, 0x50, 0xff]), typed("image/png"), { base64: "iVD/" }],
  ["gzip", gzipSync("[1]"), { "content-encoding": "gzip" }, [1]],
  ["Brotli", brotliCompressSync("[2]"), { "content-encoding": "br" }, [2]],
])("an answer of %s is read without loss", async (_, bytes, headers, body) => {
  const { call } = await stage(() => answering(200, bytes, headers));
  expect((await call()).body).toEqual(body);
});

test("an answer of 1 MiB is read, and one over it fails, also where it is endless or compressed", async () => {
  const endless = (response) => {
    const write = () => response.write("x".repeat(65_536), (error) => error || write());
    write();
  };
  const answers = [
    answering(200, "x".repeat(MIB)),
    answering(200, "x".repeat(MIB + 1)),
    endless,
    answering(200, gzipSync(Buffer.alloc(20 * MIB)), { "content-encoding": "gzip" }),
  ];
  const { api, connector, call } = await stage(({ count }) => answers[count - 1]);
  expect((await call()).body).toHaveLength(MIB);
  for (const _ of answers.slice(1))
    expect(await failureOf(call())).toMatchObject({
      message: `the answer of connector "${connector.name}" is over the limit of 1 MiB (1048576 bytes)`,
      transient: false,
    });
  await api.abandoned.find(({ count }) => count === 3);
});

test("a failure to connect surely had no effect, and a cut connection or a timeout may have", async () => {
  const halfway = (response) => response.writeHead(200, { "content-length": 9 }).write("{", () => response.destroy());
  const { api, call } = await stage(({ count }) => [hangingUp, halfway, neverAnswering][count - 1]);
  const post = (options) => failureOf(call({ method: "POST" }, options));
  const unknown = (message) => ({ effect: "unknown", transient: true, message: expect.stringContaining(message) });
  expect(await post()).toMatchObject(unknown("was lost"));
  expect(await post()).toMatchObject(unknown("was lost"));
  const timeOut = holdTimeouts();
  const late = post({ timeoutMs: HELD_TIMEOUT * 1000 });
  await api.requests.take(3);
  timeOut();
  expect(await late).toMatchObject(unknown("timed out"));
  api.stop();
  expect(await post()).toMatchObject({
    effect: "none",
    transient: true,
    message: expect.stringContaining("ECONNREFUSED"),
  });
  expect(api.requests.items).toHaveLength(3);
});

test("a TLS handshake that fails has sent nothing", async () => {
  const connector = await opened(arp, { url: (await startApi()).url.replace("http", "https") });
  expect(await failureOf(callHttp(connector, { method: "POST" }, PATIENT))).toMatchObject({ effect: "none" });
});

test("reads share a connection, and a POST never meets one that the server has just closed", async () => {
  const { api, call } = await stage();
  await call();
  await call();
  expect(api.connections).toBe(1);
  await call({ method: "POST" });
  api.stop();
  expect(await failureOf(call({ method: "POST" }))).toMatchObject({ effect: "none" });
});

test("an abort throws its reason, and hangs up", async () => {
  const { api, call } = await stage(() => neverAnswering);
  const cancel = new AbortController();
  const calling = call({}, { signal: cancel.signal });
  await api.requests.next();
  cancel.abort("cancelled");
  await expect(calling).rejects.toBe("cancelled");
  await api.abandoned.next();
});

test("an API that echoes the request gives none of the secrets away", async () => {
  const { call } = await stage(
    ({ headers, url }) =>
      answering(401, { [headers["x-key"]]: headers.authorization, url }, { "x-seen": headers["x-key"] }),
    { at: "/v1?api_key=in-the-url&page=1", headers: { Authorization: "Bearer abc/def", "X-Key": "k3y-k3y" } },
  );
  expect(await call()).toMatchObject({
    headers: { "x-seen": "[redacted]" },
    body: { "[redacted]": "[redacted]", url: "/v1?api_key=[redacted]&page=1" },
  });
});
