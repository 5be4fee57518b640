import { isObject } from "../../values/json.ts";
import { suggestion } from "../../values/suggest.ts";
import { quote } from "../../values/text.ts";
import { holdsExpression } from "./field-reader.ts";
import type { NodeType } from "./fields.ts";

/** What the fields of a call must satisfy together, as they are written. */

type Written = Record<string, unknown>;

export function* callProblems(type: NodeType | null, written: Written): Generator<string> {
  for (const field of ["connector", "model", "tool", "tools", "template"]) {
    if (holdsExpression(written[field])) yield `${quote(field)} takes a fixed name, with no {{ }}`;
  }
  if (type === "http") yield* requestProblems(written);
  if (type === "tool" && written.tool === "query") yield* operationProblems("query", "query", written.input);
  if (type === "tool" && written.tool === "mutate") yield* operationProblems("mutate", "mutation", written.input);
}

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

function* requestProblems({ method, path, headers, body = null }: Written): Generator<string> {
  const verb = String(method ?? "GET").toUpperCase();
  if (body !== null && (verb === "GET" || verb === "HEAD")) yield `a ${verb} has no "body"; set "method", as to POST`;
  if (typeof path === "string" && /^([a-z]+:)?\/\//i.test(path))
    yield '"path" follows the URL of the connector, so it cannot name a host';
  for (const name of isObject(headers) ? Object.keys(headers) : []) {
    if (!HEADER_NAME.test(name)) yield `"headers" has ${quote(name)}, which is not the name of a header`;
  }
}

/** A value that was put into the text of an operation could become part of the operation. */
function* operationProblems(tool: string, field: string, input: unknown): Generator<string> {
  const example = `{"${field}": "${field} ($id: ID!) { … }", "variables": {"id": "{{ context.id }}"}}`;
  const given = isObject(input) ? input : {};
  for (const name of Object.keys(given)) {
    if (name !== field && name !== "variables")
      yield `the ${tool} tool has no input ${quote(name)}${suggestion(name, [field, "variables"])}`;
  }
  if (typeof input === "string" || holdsExpression(given[field]))
    yield `the ${tool} tool takes {{ }} only in its "variables", as in ${example}`;
  else if (typeof given[field] !== "string") yield `the ${tool} tool needs an "input" like ${example}`;
}
