import { useLayoutEffect } from "react";
import { currentCommands } from "../ui/commands.ts";

/** How long the first key of "g i" waits for the second. */
const SEQUENCE_MS = 1500;

const TYPED_INTO =
  'input:not([type="checkbox"], [type="radio"], [type="button"]), textarea, select, [contenteditable], [role="listbox"], [role="menu"]';

/** The key as a command names it. */
function nameOf({ key, code, ctrlKey, metaKey, shiftKey }: KeyboardEvent): string {
  // On a Cyrillic or Greek layout, a letter counts as the Latin one on the same key.
  const typed = /^(?!\p{Script=Latin})\p{L}$/u.test(key) && code.startsWith("Key") ? code.slice(3) : key;
  // Layouts differ in whether a sign such as "/" takes Shift.
  const isShifted = shiftKey && /^\p{L}/u.test(typed);
  return `${ctrlKey || metaKey ? "mod+" : ""}${isShifted ? "shift+" : ""}${typed.toLowerCase()}`;
}

/** Runs the commands whose keys are pressed. */
export function useKeyboard(): void {
  useLayoutEffect(() => {
    let begun = { key: "", at: 0 };
    const onKey = (event: KeyboardEvent): void => {
      const { target, timeStamp } = event;
      // A browser that fills in a form sends events with no key.
      if (!event.key || !(target instanceof Element) || event.defaultPrevented || event.isComposing || event.altKey)
        return;
      const key = nameOf(event);
      const form = key === "mod+enter" && !target.matches("a") && target.closest("form");
      if (form) {
        event.preventDefault();
        if (!event.repeat) form.requestSubmit(form.querySelector<HTMLElement>('[type="submit"]'));
        return;
      }
      if (document.querySelector("dialog[open]") || (!key.startsWith("mod+") && target.closest(TYPED_INTO))) return;

      const commands = currentCommands();
      const wanted = begun.key && timeStamp - begun.at < SEQUENCE_MS ? `${begun.key} ${key}` : key;
      begun = { key: commands.some(({ keys }) => keys?.startsWith(`${wanted} `)) ? wanted : "", at: timeStamp };
      const command = commands.find(({ keys }) => keys === wanted);
      if (!command) return;
      event.preventDefault();
      if (!event.repeat || key === "j" || key === "k") command.run();
    };
    // On the window, so that the handlers of the page and of the editor come first.
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
}
