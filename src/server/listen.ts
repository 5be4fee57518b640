import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { StartupError } from "../db/startup-error.ts";
import type { Routes } from "./routes.ts";

/** Longer than the usual load balancer's, so that it is never the one to reuse a connection that we are closing. */
const KEEP_ALIVE_MS = 75_000;
/** For a request to arrive whole. The largest document takes this long at half a megabit a second. */
const REQUEST_MS = 30 * 60_000;
/** How long peers have to read their last bytes at shutdown. */
const LINGER_MS = 2000;

/** The listening socket. It is opened before the database, so that a taken port costs nothing; early requests wait. */
export class Port {
  readonly #server: Server = createServer({
    keepAliveTimeout: KEEP_ALIVE_MS,
    keepAlive: true,
    requestTimeout: REQUEST_MS,
  });
  readonly #sockets = new Set<Socket>();
  #early: ((routes: Routes) => void)[] = [];
  #routes: Routes | null = null;

  constructor() {
    const whenReady = (serve: (routes: Routes) => void): void =>
      this.#routes ? serve(this.#routes) : void this.#early.push(serve);
    this.#server.on("request", (req, res) => whenReady((routes) => routes.request(req, res)));
    this.#server.on("upgrade", (req, socket, head) => {
      if (req.headers.upgrade?.toLowerCase() !== "websocket") return this.#declineUpgrade(req, socket, head);
      socket.on("error", () => {});
      whenReady((routes) => routes.upgrade(req, socket, head));
    });
    this.#server.on("connection", (socket) => {
      if (this.#sockets.has(socket)) return;
      this.#sockets.add(socket);
      socket.on("close", () => this.#sockets.delete(socket));
    });
  }

  /** Java's HTTP client and `curl --http2` offer HTTP/2 with a request. It is read again without the offer. */
  #declineUpgrade(req: IncomingMessage, socket: Duplex, head: Buffer): void {
    const headers = Object.entries(req.headersDistinct).flatMap(([name, values = []]) =>
      name === "upgrade" ? [] : values.map((value) => `${name}: ${value}\r\n`),
    );
    const text = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${headers.join("")}\r\n`;
    socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]));
    this.#server.emit("connection", socket);
  }

  /** Returns the server's URL. */
  async listen(port: number, host: string): Promise<string> {
    try {
      await once(this.#server.listen({ port, host, backlog: 4096 }), "listening");
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EADDRINUSE")
        throw new StartupError(`port ${port} on ${host} is already in use; stop what uses it, or set PORT to another`);
      throw new StartupError(`cannot listen on port ${port} of ${host} (${code}); check HOST and PORT`);
    }
    const shown = ["0.0.0.0", "::"].includes(host) ? "localhost" : host.includes(":") ? `[${host}]` : host;
    return `http://${shown}:${(this.#server.address() as AddressInfo).port}`;
  }

  serve(routes: Routes): void {
    this.#routes = routes;
    for (const serve of this.#early.splice(0)) serve(routes);
  }

  /** Takes no new connection, lets `finish` end what is under way, and then closes those that remain. */
  async close(finish: () => Promise<void>): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    await finish();
    for (const socket of this.#sockets) socket.end();
    await Promise.race([closed, sleep(this.#routes ? LINGER_MS : 0, undefined, { ref: false })]);
    for (const socket of this.#sockets) socket.destroy();
  }
}
