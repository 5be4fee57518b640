import { VERSION } from "../../version.ts";
import { isObject } from "../values/json.ts";
import { quote } from "../values/text.ts";
import { writeJson } from "../values/write-json.ts";
import { notSent } from "./call-error.ts";
import { type Headers, headerProblem } from "./headers.ts";
import type { OpenConnector } from "./lookup.ts";

/** Makes the target, the headers and the body of a call. Whatever is wrong with them throws before anything is sent. */

export interface HttpCall {
  method: string;
  /** Below the connector's URL, with the values in it already escaped. It may have a query. */
  path?: string | undefined;
  /** A JSON object. A list repeats its name, and a null is left out. */
  query?: unknown;
  headers?: Record<string, unknown> | undefined;
  /** A JSON value. Null is none. */
  body?: unknown;
  idempotencyKey?: string | undefined;
}

/** A server takes `.` and `..` as steps, also where they are escaped or, as Tomcat does, followed by a parameter. */
const DOT_SEGMENT = /(^|\/)(\.|%2e){1,2}(;[^/]*)?(\/|$)/i;
const NEEDS_ESCAPE = /%(?![\da-f]{2})|[^\w%!$&'()*+,./:;=?@[\]~-]/giu;

const encode = (text: string): string => encodeURIComponent(text.toWellFormed());
const textOf = (value: unknown): string => (isObject(value) || Array.isArray(value) ? writeJson(value) : String(value));

export function targetOf(connector: OpenConnector, { path: written = "", query }: HttpCall): string {
  const [path = "", ...rest] = written.split("?");
  if (/^(https?:)?\/\//i.test(path) || path.includes("\\") || DOT_SEGMENT.test(path))
    throw notSent(
      `the path ${quote(connector.redact(path))} would leave the URL of ${connector.label}; ` +
        'it cannot name a host, or hold a backslash or a "." or ".." between slashes',
    );
  const { pathname, search, searchParams: fixed } = new URL(connector.url);
  const below =
    path === "" ? pathname : `${pathname.replace(/\/$/, "")}/${path.replace(/^\//, "").replace(NEEDS_ESCAPE, encode)}`;
  // What the connector's URL says, such as whose account it is, cannot be overridden.
  const isFree = (pair: string): boolean => !fixed.has([...new URLSearchParams(pair).keys()][0] ?? "");
  const added = [...rest.join("?").replace(NEEDS_ESCAPE, encode).split("&"), ...pairsOf(query ?? {}, "query")].filter(
    isFree,
  );
  const parameters = [search.slice(1), ...added].filter(Boolean).join("&");
  return parameters ? `${below}?${parameters}` : below;
}

function pairsOf(fields: unknown, what: string): string[] {
  if (!isObject(fields)) throw notSent(`the ${what} must be an object of names and values`);
  return Object.entries(fields).flatMap(([name, value]) =>
    [value]
      .flat()
      .flatMap((each) => (each === null || each === undefined ? [] : `${encode(name)}=${encode(textOf(each))}`)),
  );
}

/** By lower-case name. The connector's win over the call's, and those over the defaults. */
export function headersOf(connector: OpenConnector, { headers = {}, body, idempotencyKey }: HttpCall): Headers {
  const own = Object.entries(headers).flatMap(([name, value]): [string, string][] =>
    value === null || value === undefined ? [] : [[name, textOf(value)]],
  );
  const defaults = {
    accept: "application/json, */*;q=0.8",
    "accept-encoding": "gzip, br",
    "user-agent": `arp/${VERSION}`,
    ...(body !== undefined && body !== null && { "content-type": "application/json" }),
    ...(idempotencyKey !== undefined && { "idempotency-key": idempotencyKey }),
  };
  for (const [name, value] of own) {
    const problem = headerProblem(name, value);
    if (problem) throw notSent(problem);
  }
  const all = [...Object.entries(defaults), ...own, ...Object.entries(connector.headers)];
  return Object.fromEntries(all.map(([name, value]) => [name.toLowerCase(), value]));
}

export const isJsonType = (contentType: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(contentType);

export function bodyOf({ body }: HttpCall, { "content-type": type = "" }: Headers): string | undefined {
  if (body === undefined || body === null) return undefined;
  if (typeof body === "string" && !isJsonType(type)) return body;
  return /^application\/x-www-form-urlencoded/i.test(type) ? formOf(body).join("&") : writeJson(body);
}

/** An object inside a form is written as `metadata[order]=7`, which is how the APIs that take forms read one. */
function formOf(body: unknown): string[] {
  const flatten = (name: string, value: unknown): [string, unknown][] => {
    const isNested = isObject(value) || (Array.isArray(value) && value.some(isObject));
    return isNested
      ? Object.entries(value).flatMap(([key, each]) => flatten(`${name}[${key}]`, each))
      : [[name, value]];
  };
  const flat = isObject(body)
    ? Object.fromEntries(Object.entries(body).flatMap(([name, value]) => flatten(name, value)))
    : body;
  return pairsOf(flat, "body of a form");
}
