import { capitalized } from "../ui/words.ts";

const NAMES: Record<string, string> = { mod: /Mac|iPhone|iPad/.test(navigator.platform) ? "⌘" : "Ctrl", escape: "Esc" };

/** A command's keys, as they are printed on a keyboard. */
export function Keys({ keys }: { keys: string }) {
  return (
    <span className="keys">
      {[...keys.matchAll(/[^+ ]+| /g)].map(({ 0: key, index }) =>
        key === " " ? " then " : <kbd key={index}>{NAMES[key] ?? capitalized(key)}</kbd>,
      )}
    </span>
  );
}
