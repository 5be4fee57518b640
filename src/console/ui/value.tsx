import type { ReactNode } from "react";
import { isObject, pretty } from "./json.ts";
import { Markdown } from "./markdown.tsx";
import { humanized } from "./words.ts";

const DEEPEST = 4;
const MOST_ENTRIES = 50;

interface Props {
  value: unknown;
  /** Names the fields as a form does, for those who do the work. An author needs the exact keys. */
  inWords?: boolean;
  depth?: number;
}

/** Any other key may be data, such as an article's number. */
const FIELD_NAME = /^[a-z]+(?:[A-Z_][a-z]+)*$/;

/** JSON data, laid out for a reader who knows no JSON. What is too large for that is shown as its text. */
export function Value({ value, inWords = false, depth = 0 }: Props) {
  if (value === null || value === undefined || value === "") return <span className="muted">None</span>;
  if (typeof value === "string") return <Markdown text={value} />;
  if (typeof value === "boolean") return <span>{value ? "Yes" : "No"}</span>;
  if (typeof value !== "object") return <span>{String(value)}</span>;

  const entries = Object.entries(value);
  if (entries.length === 0) return <span className="muted">Empty</span>;
  if (depth >= DEEPEST || entries.length > MOST_ENTRIES) return <Code text={pretty(value)} />;
  const shown = entries.map(([key, item]) => ({
    key,
    item: <Value value={item} inWords={inWords} depth={depth + 1} />,
  }));
  return isObject(value) ? (
    <dl className="value">
      {shown.map(({ key, item }) => (
        <Fact key={key} name={inWords && FIELD_NAME.test(key) ? humanized(key) : key}>
          {item}
        </Fact>
      ))}
    </dl>
  ) : (
    <ul className="value">
      {shown.map(({ key, item }) => (
        <li key={key}>{item}</li>
      ))}
    </ul>
  );
}

export function Code({ text }: { text: string }) {
  return <pre className="code">{text}</pre>;
}

/** One entry of a `dl`. */
export function Fact({ name, children }: { name: string; children: ReactNode }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}
