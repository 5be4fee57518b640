import { get } from "node:http";
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";

const arp = useServer();

const scriptOf = async () => /src="([^"]+\.js)"/.exec(await (await fetch(arp.url)).text())[1];

test.each([
  "/",
  "/tasks/7",
  "/runs?status=failed",
  "/workflows/new",
  "/agents/2/runs/9",
  "/services/",
  "/messages/3",
  "/admin/audit",
  "/account",
])("the view at %s gets the console's page, which is never cached blindly", async (path) => {
  const response = await fetch(arp.url + path);
  expect([response.status, response.headers.get("cache-control")]).toEqual([200, "no-cache"]);
  expect(await response.text()).toContain("<title>ARP</title>");
});

test.each([
  "/api/tasks",
  "/graphql",
  "/query/x",
  "/.well-known/unknown",
  "/assets/gone.js",
  "/assets/",
  "/runs/app.js",
  "/playground/assets/gone.js",
  "/assets/..%2f..%2findex.js",
])("%s is not found", async (path) => {
  const response = await fetch(arp.url + path);
  expect([response.status, response.headers.get("content-type")]).toEqual([404, expect.stringContaining("json")]);
});

test("the console's policy allows its own files and nothing else", async () => {
  expect((await fetch(arp.url)).headers.get("content-security-policy")).toBe(
    "default-src 'none'; script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'; style-src 'self'; img-src 'self'",
  );
  expect((await fetch(`${arp.url}/playground`)).headers.get("content-security-policy")).toContain("script-src 'self';");
});

test("a script is kept for good, and comes gzipped to those who take that", async () => {
  const url = arp.url + (await scriptOf());
  const headersWith = (headers) =>
    new Promise((resolve) => get(url, { headers }, (res) => resolve(res.resume().headers)));
  expect(await headersWith({ "accept-encoding": "gzip" })).toMatchObject({
    "content-encoding": "gzip",
    "content-type": "text/javascript",
    "cache-control": "public, max-age=31536000, immutable",
    vary: "Accept-Encoding",
  });
  expect(await headersWith({})).not.toHaveProperty("content-encoding");
});

test("a range that makes no sense gets the whole page", async () => {
  expect((await fetch(arp.url, { headers: { range: "bytes=9-2" } })).status).toBe(200);
});
