import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useEffect, useRef } from "react";
import { useUnsaved } from "../api/unsaved.ts";
import { Button } from "../ui/button.tsx";
import { Alert, Caution } from "../ui/states.tsx";
import { Code } from "../ui/value.tsx";
import { explain } from "../ui/words.ts";

interface Draft {
  text: string;
  /** What was stored when the editing began. */
  base: string;
}

export interface Editing {
  text: string;
  onChange(text: string): void;
  buttons: ReactNode;
}

interface Props {
  /** Names the draft, which outlasts a reload and a visit to another page. */
  name: string;
  stored: string;
  save(text: string): Promise<unknown>;
  editor(editing: Editing): ReactNode;
  /** The text as it is shown. The button that calls `edit` gets the focus back by its `data-edits`. */
  children(edit: () => void): ReactNode;
}

export const typedIn = (draft: string | null): string | null => (draft === null ? null : JSON.parse(draft).text);

/** A text that is edited where it stands. What is typed stays through a refusal, Esc and somebody else's change. */
export function InPlace({ name, stored, save, editor, children }: Props) {
  const [unsaved, setUnsaved, latest] = useUnsaved(name);
  const draft: Draft | null = unsaved === null ? null : JSON.parse(unsaved);
  const keep = (text: string): void => setUnsaved(JSON.stringify({ text, base: draft?.base ?? stored }));

  const root = useRef<HTMLDivElement>(null);
  const isEditing = draft !== null;
  const wasEditing = useRef(false);
  useEffect(() => {
    if (wasEditing.current && !isEditing && document.activeElement === document.body)
      root.current?.querySelector<HTMLElement>("[data-edits]")?.focus();
    wasEditing.current = isEditing;
  }, [isEditing]);

  const saving = useMutation({ mutationFn: save });
  const close = (): void => {
    saving.reset();
    setUnsaved(null);
  };
  const send = async ({ text, base }: Draft): Promise<void> => {
    if (text === base) return close();
    await saving.mutateAsync(text);
    // Typing may have gone on meanwhile.
    const typed = typedIn(latest()) ?? text;
    setUnsaved(typed === text ? null : JSON.stringify({ text: typed, base: text }));
  };

  if (!draft)
    return (
      <div ref={root} className="in-place">
        {children(() => keep(stored))}
      </div>
    );
  const isOvertaken = !saving.isPending && stored !== draft.base && stored !== draft.text;
  const buttons = (
    <>
      <Button label="Cancel" onClick={close} />
      <button type="submit" className="button primary" aria-disabled={saving.isPending}>
        Save
      </button>
    </>
  );
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!saving.isPending) send(draft).catch(() => "shown below");
      }}
      onKeyDown={({ key, defaultPrevented }) =>
        key === "Escape" && !defaultPrevented && draft.text === draft.base && close()
      }
    >
      {editor({ text: draft.text, onChange: keep, buttons })}
      {saving.error && <Alert>Not saved. {explain(saving.error)}</Alert>}
      {isOvertaken && (
        <>
          <Caution>This was changed while you were typing. Saving replaces what it says now:</Caution>
          <Code text={stored} />
        </>
      )}
    </form>
  );
}
