import { z } from "zod";
import { emailOfLink } from "../../core/access/password-links.ts";
import { finishSingleSignOn, startSingleSignOn } from "../../core/access/single-sign-on/flow.ts";
import type { Context, Core } from "../../core/kernel/context.ts";
import { publicUrlOf } from "../../core/kernel/public-url.ts";
import { badInput } from "../../core/values/refusal.ts";
import { type Exchange, parseJsonText, readBody, requireJson, requireMethod, senderOf, sendJson } from "./exchange.ts";

/** What the console's sign-in pages ask, before there is a caller. Secrets travel in bodies, and so in no URL. */

type Route = (exchange: Exchange) => void | Promise<void>;

export function signInRoutes(core: Core): Record<string, Route> {
  const post =
    <Body>(shape: z.ZodType<Body>, answer: (ctx: Context, body: Body) => Promise<object>): Route =>
    async (exchange) => {
      requireMethod(exchange, "POST");
      requireJson(exchange);
      const { data, error } = shape.safeParse(parseJsonText((await readBody(exchange)).toString(), "the body"));
      if (error) throw badInput(z.prettifyError(error));
      sendJson(exchange.res, 200, await answer({ core, caller: null, sender: senderOf(exchange.req) }, data));
    };
  return {
    "/api/sign-in/ways": ({ res }) => {
      const { mail, oidc } = core.settings;
      const singleSignOn = oidc && { provider: new URL(oidc.issuer).host, startUrl: publicUrlOf(core, "/login/start") };
      sendJson(res, 200, { hasMail: mail !== null, singleSignOn });
    },
    "/api/sign-in/link": post(z.object({ token: z.string() }), async (ctx, { token }) => ({
      email: await emailOfLink(ctx, token),
    })),
    "/api/sign-in/start": post(z.object({ chooseAccount: z.boolean().default(false) }), (ctx, { chooseAccount }) =>
      startSingleSignOn(ctx, chooseAccount),
    ),
    "/api/sign-in/finish": post(
      z.object({ secret: z.string(), query: z.string() }),
      async (ctx, { secret, query }) => ({
        token: (await finishSingleSignOn(ctx, secret, query)).token,
      }),
    ),
  };
}
