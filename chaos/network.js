// What lies between a server and Postgres, and can fail as a network does: with no word to either side.
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import pg from "pg";

const socketIn = (directory, port) => join(directory, `.s.PGSQL.${port}`);

export class Network {
  /** The database, for the server to reach it this way. */
  url;
  #links = new Set();
  /** For each of the next commits that go silent, whether it still reaches Postgres. */
  #doomed = [];
  #listener;

  async start(databaseUrl, directory) {
    const { host, port } = new pg.Client(databaseUrl);
    mkdirSync(directory, { mode: 0o700 });
    this.#listener = createServer({ allowHalfOpen: true }, (server) =>
      this.#link(server, connect(socketIn(host, port))),
    );
    await once(this.#listener.listen(socketIn(directory, port)), "listening");
    const url = new URL(databaseUrl);
    url.searchParams.set("host", directory);
    this.url = url.href;
  }

  #link(server, postgres) {
    const link = { server, postgres, isSilent: false };
    this.#links.add(link);
    server.on("data", (bytes) => {
      if (link.isSilent) return;
      link.isSilent = this.#doomed.length > 0 && bytes.includes("COMMIT\0");
      if (!link.isSilent || this.#doomed.shift()) postgres.write(bytes);
    });
    postgres.on("data", (bytes) => link.isSilent || server.write(bytes));
    for (const [from, to] of [
      [server, postgres],
      [postgres, server],
    ]) {
      from.on("error", () => {}).on("end", () => link.isSilent || to.end());
      from.on("close", () => {
        if (!link.isSilent) to.end();
        if (to.destroyed) this.#links.delete(link);
      });
    }
  }

  /** One commit takes effect and its answer is lost. The next never arrives, and keeps its locks. */
  silenceTwoCommits() {
    this.#doomed = [true, false];
  }

  silenceOpenLinks() {
    for (const link of this.#links) link.isSilent = true;
  }

  stop() {
    this.#listener?.close();
    for (const { server, postgres } of this.#links) for (const socket of [server, postgres]) socket.destroy();
  }
}
