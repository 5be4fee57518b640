import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { baseUrlOf, DEFAULT_URL } from "../client/client.ts";

export interface SignIn {
  url: string;
  token: string;
  email?: string | undefined;
}

/** Where commands go, and as whom. `source` names what gave the token. */
export interface Target {
  url: string;
  token: string | undefined;
  source: "ARP_TOKEN" | "ARP_TOKEN in .env" | "login" | null;
  saved: SignIn | null;
}

export function configDirectory(): string {
  const { XDG_CONFIG_HOME: xdg = "", APPDATA: appData } = process.env;
  const usual = (process.platform === "win32" && appData) || join(homedir(), ".config");
  return join(isAbsolute(xdg) ? xdg : usual, "arp");
}

export const signInFile = (): string => join(configDirectory(), "config.json");

export const isApiKey = (token: string): boolean => token.startsWith("arp_");

/** A damaged file counts as no sign-in, so that `arp login` mends it. */
export function readSignIn(): SignIn | null {
  if (!existsSync(signInFile())) return null;
  const text = readFileSync(signInFile(), "utf8");
  try {
    const { url, token, email } = JSON.parse(text.trim());
    return typeof token === "string" ? { url: baseUrlOf(url), token, email } : null;
  } catch {
    return null;
  }
}

/** The file is replaced whole, so it is never half written and never has a wider mode. */
export function saveSignIn(signIn: SignIn): void {
  mkdirSync(configDirectory(), { recursive: true, mode: 0o700 });
  const draft = `${signInFile()}.${process.pid}`;
  writeFileSync(draft, `${JSON.stringify(signIn, null, 2)}\n`, { mode: 0o600 });
  renameSync(draft, signInFile());
}

export const forgetSignIn = (): void => rmSync(signInFile(), { force: true });

export function parseUrl(text: string, source: string): string {
  try {
    return baseUrlOf(text);
  } catch (error) {
    throw new Error(`${source}: ${(error as Error).message}; write it like ${DEFAULT_URL}`);
  }
}

/** The parser of `.env` is loaded only where there is one. */
/** People paste the address that other MCP hosts are given. */
export const parseMcpUrl = (text: string): string => parseUrl(text, "ARP_URL").replace(/(?<!\/)\/mcp$/, "");

export async function readVariables(): Promise<Record<string, string | undefined>> {
  return existsSync(".env") ? (await import("./environment.ts")).readEnvironment() : process.env;
}

export async function currentTarget(): Promise<Target> {
  const { ARP_URL, ARP_TOKEN } = await readVariables();
  const saved = readSignIn();
  const url = ARP_URL ? parseUrl(ARP_URL, "ARP_URL") : (saved?.url ?? DEFAULT_URL);
  if (ARP_TOKEN)
    return { url, token: ARP_TOKEN, source: process.env.ARP_TOKEN ? "ARP_TOKEN" : "ARP_TOKEN in .env", saved };
  // A saved token goes only to the server that issued it.
  if (saved?.url === url) return { url, token: saved.token, source: "login", saved };
  return { url, token: undefined, source: null, saved };
}
