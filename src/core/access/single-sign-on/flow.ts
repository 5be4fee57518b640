import type { Context, Core, OidcSettings } from "../../kernel/context.ts";
import { keyedDigest } from "../../kernel/keyed-digest.ts";
import { publicUrlOf } from "../../kernel/public-url.ts";
import { badInput, Refusal } from "../../values/refusal.ts";
import { type SignIn, signInToConsole } from "../sign-in.ts";
import { randomSecret } from "../tokens.ts";
import { personWith } from "./identities.ts";
import type * as Provider from "./provider.ts";

/**
 * The code flow. The browser keeps one secret while it is at the provider, and the state, the nonce and the PKCE verifier
 * are all derived from that. So the answer is of use only to that browser, and any server can take it.
 */

export const redirectUriOf = (core: Core): string => publicUrlOf(core, "/login/callback");

function checksOf({ settings }: Core, secret: string): Provider.Checks {
  const derive = (purpose: string): string =>
    keyedDigest(settings, `single sign-on ${purpose} ${secret}`).toString("base64url");
  return { state: derive("state"), nonce: derive("nonce"), verifier: derive("verifier") };
}

/** With `chooseAccount`, the provider asks who the person is even where it knows. */
export async function startSingleSignOn(
  { core }: Context,
  chooseAccount: boolean,
): Promise<{ url: string; secret: string }> {
  const secret = randomSecret(32);
  const url = await askProvider(core, (provider, settings) =>
    provider.authorizationUrl(core, settings, redirectUriOf(core), checksOf(core, secret), chooseAccount),
  );
  return { url, secret };
}

/** `query` is the one with which the provider sent the browser back. */
export async function finishSingleSignOn(ctx: Context, secret: string, query: string): Promise<SignIn> {
  const { core } = ctx;
  const checks = checksOf(core, secret);
  const callback = new URL(redirectUriOf(core));
  callback.search = query;
  if (callback.searchParams.get("state") !== checks.state)
    throw badInput("this sign-in was not started in this tab, or is over; start it again");
  const profile = await askProvider(core, (provider, settings) => provider.redeem(core, settings, callback, checks));
  return signInToConsole(ctx, await personWith(core, profile));
}

async function askProvider<T>(
  core: Core,
  ask: (provider: typeof Provider, settings: OidcSettings) => Promise<T>,
): Promise<T> {
  const settings = core.settings.oidc;
  if (!settings) throw new Refusal("NOT_FOUND", "single sign-on is not set up on this server");
  const provider = await import("./provider.ts");
  try {
    return await ask(provider, settings);
  } catch (error) {
    const { kind, reason } = provider.faultOf(error);
    const { host } = new URL(settings.issuer);
    core.log[kind === "broken" ? "warn" : "info"]({ issuer: settings.issuer, reason }, "a single sign-on failed");
    if (kind === "denied") throw new Refusal("FORBIDDEN", `${host} did not sign you in (${reason})`);
    if (kind === "stale") throw badInput("this sign-in has been used or has expired; start it again");
    throw new Refusal(
      "UNAVAILABLE",
      `single sign-on with ${host} does not work now, and the server's log says why; try again later, or use a password`,
    );
  }
}
