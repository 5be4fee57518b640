import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

export interface StandIn {
  url: string;
  stop(): void;
}

/** A server on loopback that takes and gives JSON. `answer` gives null for a route that it has not got. */
export async function serveJson(
  answer: (method: string, url: URL, body: unknown) => Promise<object | null>,
): Promise<StandIn> {
  const server = createServer(async (req, res) => {
    try {
      const body: unknown = JSON.parse((await text(req)) || "null");
      const value = await answer(req.method ?? "", new URL(req.url ?? "", "http://stand-in"), body);
      res
        .writeHead(value ? 200 : 404, { "content-type": "application/json" })
        .end(JSON.stringify(value ?? { error: "not found" }));
    } catch {
      res.writeHead(500).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => server.close().closeAllConnections(),
  };
}
