import { ArpClient, ArpError } from "../../client/index.ts";
import { createSharedStore } from "./store.ts";

export const token = createSharedStore("arp.token");

export const arp = new ArpClient({ url: location.origin, token: token.get() ?? undefined });
token.subscribe(() => {
  arp.token = token.get() ?? undefined;
});

export async function signIn(email: string, password: string): Promise<void> {
  const { login } = await arp.mutate({ login: { $: { email, password, console: true }, token: true } });
  token.set(login.token);
}

/** The browser forgets the token at once, also where the server cannot be told. */
export function signOut(): void {
  arp.mutate({ logout: true }).catch(() => {});
  token.set(null);
}

export const hasCode = (error: unknown, code: string): error is ArpError =>
  error instanceof ArpError && error.code === code;

/** Ends the session if the server no longer takes its token. One refusal does not show that: it may be of an older token. */
export async function checkSession(): Promise<void> {
  const checked = token.get();
  if (checked === null) return;
  await arp.query({ me: { id: true } }).catch((error) => {
    if (hasCode(error, "UNAUTHENTICATED") && token.get() === checked) token.set(null);
  });
}

/** crypto.randomUUID is missing on a plain-HTTP origin. */
export const newIdempotencyKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join("-");
