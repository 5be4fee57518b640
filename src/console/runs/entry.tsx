import { ChevronDown, ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { plainWords } from "../../core/values/plain-words.ts";
import { pretty } from "../ui/json.ts";
import { Code } from "../ui/value.tsx";

/** A call or an item in its list. What it opens to can be a megabyte, so that is rendered, and read, only once it is open. */
export function Entry(props: { title: ReactNode; notes: ReactNode; error: string | null; children: ReactNode }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <li className="card compact entry">
      <button type="button" className="entry-title" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {isOpen ? <ChevronDown /> : <ChevronRight />}
        <span className={isOpen ? undefined : "clamped"}>{props.title}</span>
      </button>
      <span className="row-notes">{props.notes}</span>
      {props.error && <p className={`tone-bad small ${isOpen ? "" : "clamped"}`}>{plainWords(props.error)}</p>}
      {isOpen && <div className="stack">{props.children}</div>}
    </li>
  );
}

const LONGEST_SHOWN = 100_000;

/** A value exactly as it was sent or received. */
export function Part({ name, value }: { name: string; value: unknown }) {
  if (value === null || value === undefined || value === "") return null;
  const text = typeof value === "string" ? value : pretty(value);
  const rest = text.length - LONGEST_SHOWN;
  return (
    <div>
      <p className="muted small">{name}</p>
      <Code text={text.slice(0, LONGEST_SHOWN)} />
      {rest > 0 && <p className="muted small">And {rest.toLocaleString()} more characters, which the API has.</p>}
    </div>
  );
}
