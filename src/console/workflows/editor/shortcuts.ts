import { useEffect, useEffectEvent } from "react";

interface Actions {
  undo: (() => void) | undefined;
  redo: (() => void) | undefined;
  /** `focused` is the place of the node that has the focus, if one has. */
  remove(focused: number | undefined): void;
}

const TYPED_INTO = "input, textarea, select, .code-editor";

/** Listens on the whole page, since the focus is nowhere once the node that had it is removed. */
export function useShortcuts({ undo, redo, remove }: Actions): void {
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const { target, ctrlKey, metaKey, shiftKey, altKey } = event;
    if (!(target instanceof Element) || altKey || target.closest("dialog, [data-undoes-itself]")) return;
    const key = event.key.toLowerCase();
    if ((ctrlKey || metaKey) && (key === "z" || key === "y")) {
      // A field outside the definition, such as the name, keeps the browser's own undo.
      if (target.matches("input") && !target.closest(".panes")) return;
      event.preventDefault();
      (key === "y" || shiftKey ? redo : undo)?.();
    } else if (key === "delete" || key === "backspace") {
      if (target.matches(TYPED_INTO) || !(target === document.body || target.closest(".canvas"))) return;
      const id = target.closest(".react-flow__node")?.getAttribute("data-id");
      if (!event.repeat) remove(id ? Number(id) : undefined);
    }
  });
  useEffect(() => {
    document.addEventListener("keydown", onKey);
    return () => document.removeEventListener("keydown", onKey);
  }, []);
}
