import { X } from "lucide-react";
import { createContext, type ReactNode, use, useEffect, useId, useLayoutEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { Button } from "./button.tsx";
import "./dialog.css";

const TypedContext = createContext<((hasTyped: boolean) => void) | null>(null);

/** While `hasTyped`, the dialog around the caller asks before it closes. */
export function useKeepTyped(hasTyped: boolean): void {
  const tell = use(TypedContext);
  useEffect(() => {
    tell?.(hasTyped);
    return () => tell?.(false);
  }, [tell, hasTyped]);
}

/** The browser's own modal, which holds the focus and gives it back. A click outside it does nothing. */
export function Dialog({ title, onClose, children }: { title: string; onClose(): void; children: ReactNode }) {
  const id = useId();
  const ref = useRef<HTMLDialogElement>(null);
  const [hasTyped, setTyped] = useState(false);
  const [isAsking, setAsking] = useState(false);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);

  return createPortal(
    <dialog
      ref={ref}
      className="dialog"
      aria-labelledby={id}
      // A browser lets a page refuse only one request to close, so Esc must not become one.
      onKeyDown={(event) => {
        if (event.key !== "Escape" || !hasTyped || event.defaultPrevented || event.nativeEvent.isComposing) return;
        event.preventDefault();
        setAsking(!isAsking);
      }}
      // A phone's back gesture closes it unasked.
      onClose={({ target, currentTarget }) => {
        if (target !== currentTarget) return;
        if (!hasTyped) return onClose();
        currentTarget.showModal();
        setAsking(true);
      }}
      onInput={() => setAsking(false)}
    >
      <h2 id={id}>{title}</h2>
      <TypedContext value={setTyped}>{children}</TypedContext>
      {isAsking && hasTyped && (
        <div className="dialog-question">
          <p role="alert">Discard what you have entered?</p>
          <Button label="Keep editing" onClick={() => keepEditing(ref.current, setAsking)} />
          <Button label="Discard" look="danger" onClick={onClose} />
        </div>
      )}
      <button
        type="button"
        className="button quiet icon dialog-close"
        aria-label="Close"
        onClick={() => (hasTyped ? setAsking(true) : onClose())}
      >
        <X />
      </button>
    </dialog>,
    document.body,
  );
}

function keepEditing(dialog: HTMLDialogElement | null, setAsking: (isAsking: boolean) => void): void {
  setAsking(false);
  dialog?.querySelector<HTMLElement>("input, textarea, select")?.focus();
}
