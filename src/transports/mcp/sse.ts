import { identify } from "../../core/access/admission.ts";
import { hasExpired } from "../../core/access/authenticator.ts";
import { Connection } from "../../core/delivery/connection.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import { count } from "../../core/values/limits.ts";
import { forbidden, notFound, unauthenticated } from "../../core/values/refusal.ts";
import { errorNotice } from "../../mcp/messages.ts";
import type { Activity } from "../activity.ts";
import { EventStream } from "../http/event-stream.ts";
import { type Exchange, HttpRefusal, requireMethod, senderOf, sendJson } from "../http/exchange.ts";
import { TOKEN_EXPIRED } from "./expiry.ts";
import { readMessages, SHUTTING_DOWN } from "./http.ts";
import { Session } from "./session.ts";
import { toolSetAt } from "./tool-sets.ts";

const MAX_STREAMS = 10_000;
/** So that strangers cannot crowd out users. */
const MAX_WITHOUT_CREDENTIAL = 200;

interface Open {
  session: Session;
  stream: EventStream;
  /** Who opened it. For a host, with the newest token that it has posted. */
  opener: Context;
}

/** The transport of revision 2024-11-05: one long GET for what the server says, and a POST for each message to it. */
export class SseEndpoint {
  readonly #core: Core;
  readonly #activity: Activity;
  readonly #open = new Map<string, Open>();
  #withoutCredential = 0;

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    this.#activity = activity;
  }

  /** `GET /mcp` */
  async connect({ req, res, url }: Exchange): Promise<void> {
    const tools = toolSetAt(url);
    const sender = { ...senderOf(req), overMcp: true };
    const ctx = await identify(this.#core, sender);
    if (sender.secret && !ctx.caller) throw unauthenticated();
    const limit = ctx.caller ? MAX_STREAMS : MAX_WITHOUT_CREDENTIAL;
    if ((ctx.caller ? this.#open.size : this.#withoutCredential) >= limit) {
      throw new HttpRefusal(503, "LIMIT_EXCEEDED", `the server is at the limit of ${count(limit)} such MCP streams`);
    }

    const stream = new EventStream(res, errorNotice);
    const sink = {
      // A host cannot resume this stream, so it stays open past its token's end, until there is something to tell.
      writable: async () => void (hasExpired(open.opener.caller) && session.close(TOKEN_EXPIRED)),
      message: (message: object) => stream.message(message),
      end: (reason?: string) => stream.end(reason),
    };
    const session: Session = new Session(ctx, ctx.caller?.byHost ? sink : stream, tools);
    const open = { session, stream, opener: ctx };
    // A host's stream ends with its grant. Another stays when its credential ends, and its tools say so.
    const watch = ctx.caller?.byHost
      ? new Connection(ctx, sender.secret, ({ message }) => session.close(message))
      : null;
    const forget = this.#activity.addStream(this.#core, "sse", () => session.close(SHUTTING_DOWN));
    this.#open.set(session.id, open);
    this.#withoutCredential += Number(!ctx.caller);
    void stream.closed.then(() => {
      this.#open.delete(session.id);
      this.#withoutCredential -= Number(!ctx.caller);
      forget();
      watch?.close();
      session.close();
    });
    void stream.send("endpoint", `/message?sessionId=${session.id}`);
  }

  /** `POST /message?sessionId=` */
  async receive(exchange: Exchange): Promise<void> {
    requireMethod(exchange, "POST");
    const { messages } = await readMessages(exchange);
    const open = this.#open.get(exchange.url.searchParams.get("sessionId") ?? "");
    if (!open) throw notFound("session");
    const { session, stream, opener } = open;

    const posted = { ...senderOf(exchange.req), overMcp: true };
    // A host refreshes its token when it gets a 401, and not when a tool fails.
    if (posted.secret && (posted.secret !== opener.sender?.secret || opener.caller?.byHost)) {
      const poster = await identify(this.#core, posted);
      if (!poster.caller) throw unauthenticated();
      if (session.userId !== null && poster.caller.id !== session.userId)
        throw forbidden("this session was not opened by that user");
      if (poster.caller.credential?.hash === opener.caller?.credential?.hash) open.opener = poster;
    }
    // A stream with no credential lends none, and gains none: each message runs as whoever posted it.
    const secret = open.opener.sender?.secret ?? posted.secret;
    // Scripts parse the body of every response.
    sendJson(exchange.res, 202, {});
    await Promise.all(
      messages.map(async (message) => {
        const response = await session.receive(message, { ...posted, secret });
        if (response) void stream.message(response);
      }),
    );
  }
}
