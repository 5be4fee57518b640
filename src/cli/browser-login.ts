import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import { COMMAND_LINE_ID } from "../core/values/built-in.ts";
import { quickFetch } from "./http.ts";
import { canPrompt, Interrupted, warn } from "./terminal/output.ts";

const WAIT_MINUTES = 10;

const random = (): string => randomBytes(32).toString("base64url");

/** Gets a token by the person's consent in a browser, which then comes back to a loopback port (RFC 8252). */
export async function tokenByBrowser(url: string, signal: AbortSignal): Promise<string> {
  const [verifier, state] = [random(), random()];
  const listener = createServer().listen(0, "127.0.0.1");
  const pasted = canPrompt() ? createInterface({ input: process.stdin, terminal: false }) : null;
  try {
    await once(listener, "listening");
    const { port } = listener.address() as AddressInfo;
    const client = { client_id: COMMAND_LINE_ID, redirect_uri: `http://127.0.0.1:${port}/callback` };
    const answer = new Promise<URLSearchParams>((resolve, reject) => {
      const isOurs = (address: string): boolean => {
        const { searchParams } = URL.parse(address.trim(), client.redirect_uri) ?? {};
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

    const challenge = createHash("sha256").update(verifier).digest("base64url");
    const query = { ...client, response_type: "code", state, code_challenge: challenge, code_challenge_method: "S256" };
    const address = `${url}/oauth/authorize?${new URLSearchParams(query)}`;
    warn("To sign in, open this address in a browser:");
    warn(address);
    if (pasted)
      warn("If the browser is on another machine, its last page will not load. Paste that page's address here.");
    openBrowser(address);

    const answered = await answer;
    const code = answered.get("code");
    if (!code) throw new Error(`not signed in: ${answered.get("error_description") ?? "the browser brought no code"}`);
    return await redeem(url, { ...client, grant_type: "authorization_code", code, code_verifier: verifier }, signal);
  } finally {
    pasted?.close();
    listener.close();
    // A browser opens spare connections, which would keep the command from ending.
    listener.closeAllConnections();
  }
}

async function redeem(url: string, form: Record<string, string>, signal: AbortSignal): Promise<string> {
  const response = await quickFetch(`${url}/oauth/token`, {
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: String(new URLSearchParams(form)),
    signal,
  });
  const text = await response.text();
  const { access_token: token, error_description: why } = text.startsWith("{") ? JSON.parse(text) : ({} as never);
  if (typeof token !== "string") throw new Error(`not signed in: ${why ?? `${url} answered ${response.status}`}`);
  return token;
}

/** Where there is no browser to open, the printed address does. */
function openBrowser(address: string): void {
  const usual: Record<string, string[]> = { darwin: ["open"], win32: ["rundll32", "url.dll,FileProtocolHandler"] };
  const [program = "xdg-open", ...args] = process.env.BROWSER ? [process.env.BROWSER] : (usual[process.platform] ?? []);
  spawn(program, [...args, address], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
