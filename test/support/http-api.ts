import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { create } from "./actor.ts";
import { Arrivals } from "./arrivals.ts";

/** Listens on loopback until the test ends. After `stop`, connecting fails until `resume`. */
export async function listenInTest(server) {
  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  const stop = () => void server.close().closeAllConnections();
  await listen(0);
  onTestFinished(stop);
  const { port } = server.address();
  return { port, origin: `http://127.0.0.1:${port}`, stop, resume: () => listen(port) };
}

/** Answers that a script can give. Any other value is sent as JSON with the status 200. */
export const answering =
  (status, body = {}, headers = {}) =>
  (response) =>
    response
      .writeHead(status, { "content-type": "application/json", ...headers })
      .end(typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
export const hangingUp = (response) => response.destroy();
export const neverAnswering = () => {};

/**
 * An HTTP API. `script` gets each request as `{ method, url, path, query, headers, text, body, count }`, and returns a
 * value or a function that writes the response. `requests` has them all, and `abandoned` those whose sender has hung up.
 */
export async function startApi(script = () => ({ ok: true })) {
  const api = { requests: new Arrivals(), abandoned: new Arrivals(), connections: 0 };
  const server = createServer(async (request, response) => {
    const written = await text(request).catch(() => null);
    if (written === null) return;
    const { method, url, headers } = request;
    const [path, search] = url.split(/\?(.*)/s);
    const body = written && /json/.test(headers["content-type"]) ? JSON.parse(written) : written;
    const query = Object.fromEntries(new URLSearchParams(search));
    const asked = { method, url, path, query, headers, text: written, body, count: api.requests.items.length + 1 };
    response.on("close", () => response.writableFinished || api.abandoned.push(asked));
    api.requests.push(asked);
    const answer = await script(asked);
    (typeof answer === "function" ? answer : answering(200, JSON.stringify(answer ?? null)))(response);
  });
  server.on("connection", () => api.connections++);
  const { origin, ...controls } = await listenInTest(server);
  return Object.assign(api, controls, { url: origin });
}

let made = 0;

/** By default an HTTP one, with a name of its own. */
export const addConnector = (admin, input, fields = "id name") =>
  admin.get(...create("Connector", { name: `connector${++made}`, kind: "HTTP", ...input }, fields));
