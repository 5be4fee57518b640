import { unescape as decoded } from "node:querystring";
import { badInput, overLimit } from "../values/refusal.ts";

/** A connector's URL. Authors see it, so what it holds of credentials is kept apart, with the secrets. */

const LONGEST = 4000;
const HIDDEN = "***";
const NAMES_A_SECRET = /key|token|secret|pass|pwd|auth|credential|session|signature|^(sig|code|jwt)$/i;

/** Whether the name of a header or a parameter says that its value is a credential. */
export const namesSecret = (name: string): boolean => NAMES_A_SECRET.test(name);

export interface Address {
  /** With `***` for each credential. */
  shown: string;
  /** Null where nothing is hidden. */
  whole: string | null;
}

/** No refusal repeats the text, which may hold a credential. */
export function parseAddress(text: string | null): Address {
  const written = text?.trim() ?? "";
  if (written.length > LONGEST) throw overLimit(`url is over the limit of ${LONGEST} characters`);
  if (
    !/^https?:\/\/[^/\\]/i.test(written) ||
    /[\s\p{Cc}]/u.test(written) ||
    !written.isWellFormed() ||
    !URL.canParse(written)
  )
    throw badInput("url must be an http or https URL with no space in it, such as https://api.example.com/v1");
  if (written.includes("#")) throw badInput('url cannot have a "#"; write one that belongs to it as %23');

  const url = new URL(written);
  const secrets = secretsInUrl(url);
  if (secrets.includes(HIDDEN)) throw badInput(`url has ${HIDDEN} where a credential was hidden; write that out again`);
  if (secrets.length === 0) return { shown: written, whole: null };
  const query = url.search.replace(/(?<=[?&])([^&=]*)=[^&]+/g, (pair, name: string) =>
    namesSecret(decoded(name)) ? `${name}=${HIDDEN}` : pair,
  );
  const user = url.username || url.password ? `${HIDDEN}@` : "";
  return { shown: `${url.protocol}//${user}${url.host}${url.pathname}${query}`, whole: written };
}

export function secretsInUrl(url: URL): string[] {
  const inQuery = [...url.searchParams].flatMap(([name, value]) => (namesSecret(name) ? value : []));
  return [decoded(url.password || url.username), ...inQuery].filter(Boolean);
}

/** The `Authorization` that a URL's user and password stand for. */
export function basicAuthorizationOf({ username, password }: URL): string | null {
  if (!username && !password) return null;
  return `Basic ${Buffer.from(`${decoded(username)}:${decoded(password)}`).toString("base64")}`;
}
