import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import * as oauth from "openid-client";
import { COMMAND_LINE_ID } from "../core/values/built-in.ts";
import { USER_AGENT } from "./http.ts";
import { canPrompt, Interrupted, warn } from "./terminal/output.ts";

const WAIT_MINUTES = 10;

/** Gets a token by the person's consent in a browser, which then comes back to a loopback port (RFC 8252). */
export async function tokenByBrowser(url: string, signal: AbortSignal): Promise<string> {
  const [verifier, state] = [oauth.randomPKCECodeVerifier(), oauth.randomState()];
  const server = serverAt(url, signal);
  const listener = createServer().listen(0, "127.0.0.1");
  const pasted = canPrompt() ? createInterface({ input: process.stdin, terminal: false }) : null;
  try {
    await once(listener, "listening");
    const { port } = listener.address() as AddressInfo;
    const redirect_uri = `http://127.0.0.1:${port}/callback`;
    const answer = new Promise<URLSearchParams>((resolve, reject) => {
      const isOurs = (address: string): boolean => {
        const { searchParams } = URL.parse(address.trim(), redirect_uri) ?? {};
        if (searchParams?.get("state") === state) resolve(searchParams);
        return searchParams?.get("state") === state;
      };
      listener.on("request", (req, res) => {
        const [status, text] = isOurs(req.url ?? "")
          ? [200, "arp has your answer. You can close this tab, and go back to the terminal."]
          : [404, "This is not the sign-in that arp waits for."];
        res.writeHead(status, { "content-type": "text/plain; charset=utf-8", connection: "close" }).end(text);
      });
      pasted?.on("line", (line) => isOurs(line) || warn("That is not the address that the browser ended at."));
      signal.addEventListener("abort", () => reject(new Interrupted()), { once: true });
      const late = new Error(`no answer came from the browser within ${WAIT_MINUTES} minutes; try again`);
      setTimeout(reject, WAIT_MINUTES * 60_000, late).unref();
    });

    const challenge = {
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
    };
    const address = oauth.buildAuthorizationUrl(server, { redirect_uri, state, ...challenge }).href;
    warn("To sign in, open this address in a browser:");
    warn(address);
    if (pasted)
      warn("If the browser is on another machine, its last page will not load. Paste that page's address here.");
    openBrowser(address);

    const answered = await answer;
    const code = answered.get("code");
    if (!code) throw new Error(`not signed in: ${answered.get("error_description") ?? "the browser brought no code"}`);
    const sent = { code, code_verifier: verifier, redirect_uri };
    return (await oauth.genericGrantRequest(server, "authorization_code", sent)).access_token;
  } catch (error) {
    throw error instanceof oauth.ResponseBodyError ? new Error(`not signed in: ${error.error_description}`) : error;
  } finally {
    pasted?.close();
    listener.close();
    // A browser opens spare connections, which would keep the command from ending.
    listener.closeAllConnections();
  }
}

/** Nothing is discovered, since the address that was typed need not be the one that the server calls itself by. */
function serverAt(url: string, signal: AbortSignal): oauth.Configuration {
  const endpoints = { authorization_endpoint: `${url}/oauth/authorize`, token_endpoint: `${url}/oauth/token` };
  const server = new oauth.Configuration({ issuer: url, ...endpoints }, COMMAND_LINE_ID);
  // As with a password, plain HTTP is the user's choice.
  oauth.allowInsecureRequests(server);
  // Account names the sign-in by this header.
  server[oauth.customFetch] = (address, { body, headers, method, redirect }) =>
    fetch(address, { body: String(body), headers: { ...headers, "user-agent": USER_AGENT }, method, redirect, signal });
  return server;
}

/** Where there is no browser to open, the printed address does. */
function openBrowser(address: string): void {
  const usual: Record<string, string[]> = { darwin: ["open"], win32: ["rundll32", "url.dll,FileProtocolHandler"] };
  const [program = "xdg-open", ...args] = process.env.BROWSER ? [process.env.BROWSER] : (usual[process.platform] ?? []);
  spawn(program, [...args, address], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
