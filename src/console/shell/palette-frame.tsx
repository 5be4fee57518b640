import "../palette/palette.css";
import { Search } from "lucide-react";
import { lazy, Suspense, useLayoutEffect, useRef, useState } from "react";
import { Boundary } from "../ui/boundary.tsx";
import { Alert, Loading } from "../ui/states.tsx";

const Results = lazy(() => import("../palette/results.tsx"));

/** The field is there at once, so that nothing typed while the rest loads is lost, or taken for a page's key. */
export function PaletteFrame({ onClose }: { onClose(): void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const field = useRef<HTMLInputElement>(null);
  const [text, setText] = useState("");
  // Enter may come before the results do, as in "#12" and Enter typed in one go.
  const [enteredAt, setEnteredAt] = useState<string | null>(null);
  const [activeId, setActiveId] = useState<string>();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  // At once, so that the focus is back where it was before a command runs.
  const close = (): void => {
    dialog.current?.close();
    onClose();
  };
  return (
    <dialog
      ref={dialog}
      className="dialog palette"
      aria-label="Search and commands"
      onClose={onClose}
      onClick={({ target }) => target === dialog.current && close()}
      onKeyDown={(event) => {
        if (event.key !== "k" || !(event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        close();
      }}
    >
      <div className="palette-field">
        <Search />
        <input
          ref={field}
          role="combobox"
          aria-label="Search, or type a command"
          aria-expanded="true"
          aria-controls="palette-results"
          aria-activedescendant={activeId}
          placeholder="Search, or type a command"
          autoComplete="off"
          spellCheck={false}
          maxLength={300}
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={({ key, nativeEvent }) => key === "Enter" && !nativeEvent.isComposing && setEnteredAt(text)}
        />
        <button type="button" className="button quiet" title="Close" onClick={close}>
          Esc
        </button>
      </div>
      <Boundary fallback={<Alert>The search could not be loaded. Reload the page to use it.</Alert>}>
        <Suspense fallback={<Loading />}>
          <Results
            text={text.trim()}
            isEntered={enteredAt === text}
            field={field}
            onActive={setActiveId}
            close={close}
          />
        </Suspense>
      </Boundary>
    </dialog>
  );
}
