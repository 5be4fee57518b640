import { isScalar, LineCounter, parseDocument, visit, type YAMLError } from "yaml";
import type { Source } from "./files.ts";

/** The same data as JSON text, with its keys in the order in which they were written. */
export function yamlToJson({ text, name }: Source): string {
  const lineCounter = new LineCounter();
  const refuse = (offset: number, cause: string): never => {
    const { line, col } = lineCounter.linePos(offset);
    throw new Error(`${name} is not valid YAML at line ${line}, column ${col}: ${cause}`);
  };
  const options = { lineCounter, merge: true, stringKeys: true, uniqueKeys: false, prettyErrors: false };
  const document = parseDocument(text, { ...options, resolveKnownTags: false });
  const [error] = [...document.errors, ...document.warnings];
  if (error) refuse(error.pos[0], causeOf(error, text.slice(...error.pos)));

  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const { key } of items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value)) refuse(key.range?.[0] ?? 0, `duplicate key ${JSON.stringify(key.value)}`);
        seen.add(key.value);
      }
    },
    Scalar(_, { type, value, range }) {
      const offset = range?.[0] ?? 0;
      // To YAML these are letters, so they would become part of the value.
      if (type === "PLAIN" && /^[“„‘][^“”„‘]*[”“’‘]$/.test(String(value)))
        refuse(offset, 'a curly quote stands where YAML needs a straight one (")');
      if (typeof value === "number" && !Number.isFinite(value)) refuse(offset, "JSON has no such number");
    },
    Alias(_, alias, ancestors) {
      const target = alias.resolve(document);
      if (!target) refuse(alias.range?.[0] ?? 0, `no anchor &${alias.source} stands before its alias`);
      else if (ancestors.includes(target)) refuse(alias.range?.[0] ?? 0, `*${alias.source} contains itself`);
    },
  });
  return `${stringify(document.toJS({ mapAsMap: true, maxAliasCount: 10_000 }), "")}\n`;
}

function causeOf({ code, message }: YAMLError, written: string): string {
  if (written.startsWith("`")) return "remove the code fence around it";
  if (written.includes("\u00a0")) return "a no-break space (U+00A0) stands where YAML needs a plain one";
  if (code === "NON_STRING_KEY") return "a key must be text; put quotes around a value that starts with {{";
  if (code === "MULTIPLE_DOCS") return "a second document starts here, and a file can hold only one";
  if (code === "BLOCK_AS_IMPLICIT_KEY") return 'check the indentation, and put quotes around a value that holds ": "';
  return message;
}

/** An object would move keys that look like numbers to the front, so maps are written out by hand. */
function stringify(value: unknown, indent: string): string {
  if (Array.isArray(value)) return `[${value.map((item) => stringify(item, indent)).join(", ")}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const entries = [...value].map(([key, item]) => `${inner}${JSON.stringify(String(key))}: ${stringify(item, inner)}`);
  return entries.length === 0 ? "{}" : `{\n${entries.join(",\n")}\n${indent}}`;
}
