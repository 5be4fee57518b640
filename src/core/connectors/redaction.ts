import { isObject } from "../values/json.ts";
import { namesSecret } from "./address.ts";
import type { Headers } from "./headers.ts";

/** Takes secrets out of what the other side sends back, in the forms in which servers echo them. */

export interface Redactor {
  redact(text: string): string;
  /** A copy, with the keys redacted as well as the values. */
  redactJson<T>(value: T): T;
}

const REDACTED = "[redacted]";
/** A shorter value turns up in answers by chance, and taking it out would garble them. */
const SHORTEST = { credential: 4, other: 6 };
/** These say what form a request has. Their values, such as a date, stand in answers for reasons of their own. */
const DESCRIPTIVE = /^(accept(-\w+)?|content-type|user-agent|[\w-]+-version)$/i;
/** A longer pattern is more than the engine compiles, so a long secret is looked for in pieces. */
const PIECE = /.{1,500}(?:.{1,20}$)?/gsu;

/** The values of headers, and the parts of them that are secrets by themselves. */
export function secretsInHeaders(headers: Headers): string[] {
  return Object.entries(headers).flatMap(([name, value]) => {
    if (DESCRIPTIVE.test(name)) return [];
    const isCookie = /cookie/i.test(name);
    const [, scheme, token = ""] = /^([\w-]+) +(\S.*)$/.exec(value) ?? [];
    const isCredential = isCookie || namesSecret(name) || /^(bearer|basic)$/i.test(scheme ?? "");
    if (!isCredential) return value.length >= SHORTEST.other ? [value] : [];
    const parameters = [...value.matchAll(/[\w-]+="?([^\s",;=][^\s",;]*)/g)].map(([, each = ""]) => each);
    const basic = scheme?.toLowerCase() === "basic" ? basicSecrets(token) : [];
    return [value, token, ...basic, ...parameters.filter((each) => each.length >= SHORTEST.other)];
  });
}

/** Some APIs take their key as the user, with no password to speak of. */
function basicSecrets(token: string): string[] {
  const pair = Buffer.from(token, "base64").toString();
  const [user = "", ...rest] = pair.split(":");
  const password = rest.join(":");
  return [pair, password, password.length < SHORTEST.credential || user.length >= 20 ? user : ""];
}

export function redactorOf(secrets: string[]): Redactor {
  const forms = secrets
    .filter((secret) => secret.length >= SHORTEST.credential)
    .flatMap((secret) => [secret, ...base64FormsOf(secret)])
    .flatMap((form) => form.match(PIECE) ?? []);
  if (forms.length === 0) return { redact: (text) => text, redactJson: (value) => value };

  const longestFirst = [...new Set(forms)].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(longestFirst.map((form) => [...form].map(spellingsOf).join("")).join("|"), "gi");
  const redact = (text: string): string => text.replace(pattern, REDACTED);
  const redactValue = (value: unknown): unknown => {
    if (typeof value === "string") return redact(value);
    if (typeof value === "number") return redact(String(value)) === String(value) ? value : REDACTED;
    if (Array.isArray(value)) return value.map(redactValue);
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [redact(key), redactValue(each)]));
  };
  return { redact, redactJson: <T>(value: T) => redactValue(value) as T };
}

/** By itself, and inside a longer text, where it may start at any of three offsets. Its edges then mix with its neighbours. */
function base64FormsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const inner = [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString("base64")
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3)),
  );
  return [bytes.toString("base64"), ...inner]
    .flatMap((form) => [form, form.replaceAll("+", "-").replaceAll("/", "_")])
    .filter((form) => form.length >= 8);
}

const ENTITIES: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot", "'": "apos" };

/** A pattern for one character: as it is, or escaped for JSON, a URL or HTML, also twice over. */
function spellingsOf(character: string): string {
  if (/[a-z\d]/i.test(character)) return character;
  const code = character.codePointAt(0) ?? 0;
  const units = character.split("").map((unit) => unit.charCodeAt(0).toString(16).padStart(4, "0"));
  const bytes = Buffer.from(character).toString("hex").match(/../g) ?? [];
  const spellings = [
    units.map((unit) => `\\\\{1,2}u${unit}`).join(""),
    bytes.map((byte) => `%(?:25)?${byte}`).join(""),
    `&#0*${code};|&#x0*${code.toString(16)};`,
    ENTITIES[character] && `&${ENTITIES[character]};`,
    character === " " && "\\+",
    character === "\t" && "\\\\{1,2}t",
    (/["'/\\]/.test(character) ? "\\\\{0,3}" : "") + units.map((unit) => `\\u${unit}`).join(""),
  ];
  return `(?:${spellings.filter(Boolean).join("|")})`;
}
