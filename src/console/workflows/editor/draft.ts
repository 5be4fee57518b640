import { useMemo, useState } from "react";
import { useUnsaved } from "../../api/unsaved.ts";
import type { Path } from "./text/json-edits.ts";

/** What was typed into a field and cannot go into the definition yet, such as half a schema. */
export interface Unfinished {
  path: Path;
  label: string;
  typed: string;
  error: string;
}

export interface Draft {
  text: string;
  unfinished: Unfinished[];
}

export interface Drafting extends Draft {
  isChanged: boolean;
  /** Changes that follow closely on each other in one `field` are undone together. */
  change(draft: Draft, field?: string): void;
  undo: (() => void) | undefined;
  redo: (() => void) | undefined;
  /** Goes back to what is saved. */
  discard(): void;
}

interface History {
  past: Draft[];
  future: Draft[];
  last?: { field: string | undefined; at: number };
}

const MOST_UNDONE = 200;
const TYPING_PAUSE_MS = 1000;

/** A definition that is being edited. It outlasts a reload; its history does not. */
export function useDraft(name: string, saved: string, onFirstChange?: () => void): Drafting {
  const [[typed, setTyped], [held, setHeld]] = [useUnsaved(name), useUnsaved(`${name}.unfinished`)];
  const [{ past, future, last }, setHistory] = useState<History>({ past: [], future: [] });
  const unfinished: Unfinished[] = useMemo(() => JSON.parse(held ?? "[]"), [held]);
  const present = { text: typed ?? saved, unfinished };
  // Only once the server has this very text, so that what is typed during a save is kept.
  if (typed === saved) setTyped(null);

  const go = (draft: Draft, history: History): void => {
    if (typed === null) onFirstChange?.();
    setTyped(draft.text === saved ? null : draft.text);
    setHeld(draft.unfinished.length > 0 ? JSON.stringify(draft.unfinished) : null);
    setHistory(history);
  };
  const change = (draft: Draft, field?: string): void => {
    const at = Date.now();
    const goesOn = field !== undefined && last?.field === field && at - last.at < TYPING_PAUSE_MS;
    go(draft, { past: goesOn ? past : [...past.slice(1 - MOST_UNDONE), present], future: [], last: { field, at } });
  };
  const [before, after] = [past.at(-1), future.at(-1)];
  return {
    ...present,
    isChanged: present.text !== saved || unfinished.length > 0,
    change,
    undo: before && (() => go(before, { past: past.slice(0, -1), future: [...future, present] })),
    redo: after && (() => go(after, { past: [...past, present], future: future.slice(0, -1) })),
    discard: () => change({ text: saved, unfinished: [] }),
  };
}

export const placeOf = ({ path: [top, key], label }: Unfinished): string =>
  top === "nodes" ? `${label} of ${key}` : label;

/** The text to save. It is refused while it lacks something that was typed. */
export function finishedText({ text, unfinished }: Draft): string {
  if (unfinished.length > 0) throw new Error(`correct this first: ${unfinished.map(placeOf).join(", ")}.`);
  return text;
}
