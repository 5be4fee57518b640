import { createContext, use, useState } from "react";
import { writeJson } from "../../../core/values/write-json.ts";
import type { WrittenNode } from "../../graph/definition.ts";
import type { Draft, Drafting, Unfinished } from "./draft.ts";
import { isSamePath, type Path, put, startsWith, valueAt } from "./text/json-edits.ts";

/** How the controls of the panels reach the definition. */

export interface Editing extends Draft {
  document: unknown;
  nodes: WrittenNode[];
  /** Of the service that the workflow lies in, where names are looked up first. */
  serviceId: string | undefined;
  /** Absent where the definition can only be looked at. */
  change: Drafting["change"] | undefined;
}

export const EditingContext = createContext<Editing | null>(null);

export function useEditing(): Editing {
  const editing = use(EditingContext);
  if (!editing) throw new Error("no definition is open");
  return editing;
}

/** The value of the field `name` beside the one at `path`. */
export const useSibling = (path: Path, name: string): unknown => valueAt(useEditing().document, path.with(-1, name));

export const setText = ({ unfinished, change }: Editing, text: string): void => change?.({ text, unfinished });

/** For a change that replaces or removes all that lay under a path, and with it what was unfinished there. */
export function replaceAt({ unfinished, change }: Editing, path: Path, text: string): void {
  change?.({ text, unfinished: unfinished.filter((entry) => !startsWith(entry.path, path)) });
}

/** Where the unfinished new name of a property is held. */
export const nameOf = (path: Path): Path => [...path, "(name)"];

/** For a change that renames the last step of a path. What is unfinished under it goes along. */
export function renameAt({ unfinished, change }: Editing, path: Path, name: string, text: string): void {
  const moved = unfinished
    .filter((entry) => !isSamePath(entry.path, nameOf(path)))
    .map((entry) =>
      startsWith(entry.path, path) ? { ...entry, path: entry.path.with(path.length - 1, name) } : entry,
    );
  change?.({ text, unfinished: moved });
}

export interface Entry {
  value: unknown;
  held: Unfinished | undefined;
  /** Undefined takes the field out. */
  store(value: unknown): void;
  hold(typed: string, error: string): void;
}

/** One field of the definition. */
export function useEntry(path: Path, label: string): Entry {
  const { text, document, unfinished, change } = useEditing();
  const others = unfinished.filter((entry) => !isSamePath(entry.path, path));
  const field = JSON.stringify(path);
  return {
    value: valueAt(document, path),
    held: unfinished.find((entry) => isSamePath(entry.path, path)),
    store: (value) => change?.({ text: put(text, path, value), unfinished: others }, field),
    hold: (typed, error) => change?.({ text, unfinished: [...others, { path, label, typed, error }] }, field),
  };
}

/** How a value is shown as a text, and read back from one that is not blank. */
export interface Notation {
  show(value: unknown): string;
  read(typed: string): { value: unknown } | { error: string };
  /** What a blank text stores. By default it takes the field out. */
  blank?: unknown;
}

/** A field that is typed. The text stays as it was typed for as long as it means what is stored: "1." is not "1" yet. */
export function useTyped(path: Path, label: string, { show, read, blank }: Notation) {
  const { value, held, store, hold } = useEntry(path, label);
  const [last, setLast] = useState<{ typed: string; json: string }>();
  const jsonOf = (stored: unknown): string => writeJson(stored ?? null);
  return {
    text: held?.typed ?? (last?.json === jsonOf(value) ? last.typed : value === undefined ? "" : show(value)),
    error: held?.error,
    type(typed: string): void {
      const result = typed.trim() === "" ? { value: blank } : read(typed);
      if ("error" in result) hold(typed, result.error);
      else {
        setLast({ typed, json: jsonOf(result.value) });
        store(result.value);
      }
    },
  };
}
