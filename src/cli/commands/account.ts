import { DEFAULT_URL } from "../../client/client.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { printOne } from "../records/resource.ts";
import { isRefusal, Session } from "../session.ts";
import {
  currentTarget,
  forgetSignIn,
  isApiKey,
  parseUrl,
  readSignIn,
  readVariables,
  saveSignIn,
  signInFile,
} from "../sign-in.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";
import { printFields } from "../terminal/table.ts";
import { user } from "./access.ts";

const sessionAt = (url: string, token: string | undefined, call: Call): Session =>
  new Session({ url, token, source: "login", saved: null }, call.signal);

async function serverFor(call: Call, fromEnvironment: string | undefined): Promise<string> {
  const given = call.text("url");
  if (given !== undefined) return parseUrl(given, "--url");
  if (fromEnvironment) return parseUrl(fromEnvironment, "ARP_URL");
  const usual = readSignIn()?.url ?? DEFAULT_URL;
  if (!canPrompt() || call.has("token") || call.has("browser") || (call.has("email") && call.has("password")))
    return usual;
  const { ask } = await import("../terminal/prompt.ts");
  return parseUrl((await ask(`Server URL [${usual}]:`)) || usual, "the server");
}

async function tokenFor(call: Call, url: string, fromEnvironment: string | undefined): Promise<string> {
  const byPassword = call.has("email") || call.has("password");
  if (call.has("browser")) {
    if (byPassword || call.has("token")) throw new Error("--browser takes no --token, --email or password");
    // So that a wrong address is told here, and not waited on.
    await sessionAt(url, undefined, call).client.request("{ __typename }");
    return (await import("../browser-login.ts")).tokenByBrowser(url, call.signal);
  }
  if (byPassword && call.has("token")) throw new Error("give --token, or --email and a password, not both");
  const token = byPassword ? undefined : (call.text("token") ?? (canPrompt() ? undefined : fromEnvironment));
  if (token) return token.trim();
  const credentials = { email: await call.need("email"), password: await call.need("password") };
  return (await sessionAt(url, undefined, call).change<{ token: string }>("login", credentials, { token: true })).token;
}

const readMe = (session: Session) => session.read<Parameters<typeof user.label>[0]>("me", {}, user.select);

const login: Command = {
  name: "login",
  example: "--url http://localhost:8080 --email ann@example.com",
  flags: {
    url: { short: "u", value: "url", help: `the server; by default ARP_URL, the last one, or ${DEFAULT_URL}` },
    email: { short: "e", value: "email", help: "your email" },
    password: { short: "p", secret: true, help: "your password" },
    browser: {
      kind: "switch",
      short: "b",
      aliases: ["web", "sso"],
      help: "sign in through the browser, as single sign-on needs",
    },
    token: { secret: true, help: "an API key or a token, in place of email and password" },
  },
  async run(call) {
    const { ARP_URL, ARP_TOKEN } = await readVariables();
    const url = await serverFor(call, ARP_URL);
    let token: string;
    let me: Awaited<ReturnType<typeof readMe>>;
    try {
      token = await tokenFor(call, url, ARP_TOKEN);
      me = await readMe(sessionAt(url, token, call));
    } catch (error) {
      if (!isRefusal(error, "UNAUTHENTICATED")) throw error;
      if (error.message === "invalid credentials")
        throw new Error("invalid credentials; check the email and the password, or run `arp login --browser`");
      throw new Error(`not authenticated: ${url} does not accept that token; check it, or run \`arp login --email\``);
    }
    saveSignIn({ url, token, email: me.email });
    await call.show(me, () => say(`Logged in to ${url} as ${me.email}`));
    const target = await currentTarget().catch(() => null);
    if (target?.url !== url) warn("ARP_URL names another server, and overrides this sign-in while it is set.");
    else if (target.token !== token) warn(`${target.source} overrides this sign-in while it is set.`);
  },
};

/** Whether the server ended the token. A key is left alone, since other programs may hold it too. */
async function revoke(call: Call, url: string, token: string): Promise<boolean> {
  if (isApiKey(token)) {
    warn("The API key itself still works; end it with `arp key delete`.");
    return false;
  }
  try {
    return await sessionAt(url, token, call).change<boolean>("logout", {});
  } catch (error) {
    if (isRefusal(error, "UNAUTHENTICATED")) return true;
    warn(`The token is forgotten here, but was not revoked: ${(error as Error).message}`);
    return false;
  }
}

const logout: Command = {
  name: "logout",
  example: "",
  async run(call) {
    const saved = readSignIn();
    forgetSignIn();
    const revoked = saved !== null && (await revoke(call, saved.url, saved.token));
    await call.show({ url: saved?.url ?? null, revoked }, () =>
      say(saved ? `Logged out of ${saved.url}` : "Not logged in"),
    );
    if ((await readVariables()).ARP_TOKEN) warn("ARP_TOKEN is still set, and commands go on using it.");
  },
};

const whoami: Command = {
  name: "whoami",
  example: "--json",
  async run(call) {
    const session = await call.session();
    const me = await readMe(session);
    await call.show(me, () =>
      printOne({ ...user, details: { ...user.details, Server: () => session.client.url } }, me),
    );
  },
};

const config: Command = {
  name: "config",
  example: "--json",
  async run(call) {
    const { url, source, saved } = await currentTarget();
    const shown = { url, email: (source === "login" && saved?.email) || null, tokenSource: source, file: signInFile() };
    const token = source ? `from ${source}` : "none; run `arp login`";
    await call.show(shown, () =>
      printFields({ Server: () => url, Email: () => shown.email, Token: () => token, File: signInFile }, shown),
    );
  },
};

export const commands = [login, logout, whoami, config];
