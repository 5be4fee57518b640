import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const CLIENT = { client_id: "arp-test", client_secret: "s3cret+of/the:client" };
const KEY = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
const PAGE =
  '<!doctype html><form method="post"><label>Account <input name="account"></label><button>Continue</button></form>';

/**
 * A real OpenID Connect provider on loopback. `accounts` has the claims of each subject, and its page signs in whichever
 * is named; with none it denies access. It answers once `register` has given it the redirect address.
 */
export async function startIdentityProvider({
  emailInIdToken = false,
  secretInBody = false,
  isPublic = false,
  path = "",
} = {}) {
  const accounts = {};
  const state = { isDown: false, serve: null };
  const server = createServer((req, res) => (state.isDown ? req.socket.destroy() : state.serve(req, res)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const issuer = origin + path;
  const client = isPublic ? { client_id: CLIENT.client_id, token_endpoint_auth_method: "none" } : CLIENT;

  function register(redirectUri) {
    const provider = new Provider(issuer, {
      clients: [{ ...client, redirect_uris: [redirectUri] }],
      jwks: { keys: [KEY] },
      cookies: { keys: ["only for tests"] },
      claims: { email: ["email", "email_verified", "xms_edov"], profile: ["name"] },
      conformIdTokenClaims: !emailInIdToken,
      ...(secretInBody && {
        clientAuthMethods: ["client_secret_post"],
        clientDefaults: { token_endpoint_auth_method: "client_secret_post" },
      }),
      pkce: { required: () => true },
      features: { devInteractions: { enabled: false }, userinfo: { enabled: !emailInIdToken } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    });
    const serveProtocol = provider.callback();
    state.serve = async (req, res) => {
      if (req.url.endsWith("/.well-known/openid-configuration")) req.url = "/.well-known/openid-configuration";
      if (!req.url.startsWith("/interaction/")) return serveProtocol(req, res);
      if (req.method === "GET") return res.writeHead(200, { "content-type": "text/html" }).end(PAGE);
      const accountId = new URLSearchParams(await text(req)).get("account");
      if (!accountId) return provider.interactionFinished(req, res, { error: "access_denied" });
      const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
      grant.addOIDCScope("openid email profile");
      return provider.interactionFinished(req, res, { login: { accountId }, consent: { grantId: await grant.save() } });
    };
  }

  /** Goes through the provider as a new browser would, and gives the URL that it sends that back to. */
  async function authorize(url, account) {
    const cookies = new Map();
    let next = new URL(url);
    while (next.origin === origin) {
      const form = next.pathname.startsWith("/interaction/") && {
        method: "POST",
        body: new URLSearchParams({ account }),
      };
      const response = await fetch(next, {
        redirect: "manual",
        headers: { cookie: [...cookies.values()].join("; ") },
        ...form,
      });
      for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
      if (!response.headers.has("location")) throw new Error(await response.text());
      next = new URL(response.headers.get("location"), next);
    }
    return next;
  }

  return Object.assign(state, {
    issuer,
    accounts,
    register,
    authorize,
    env: {
      ARP_OIDC_ISSUER: issuer,
      ARP_OIDC_CLIENT_ID: CLIENT.client_id,
      ARP_OIDC_CLIENT_SECRET: isPublic ? "" : CLIENT.client_secret,
    },
    stop: () => {
      server.closeAllConnections();
      server.close();
    },
  });
}
