import { createContext, type ReactNode, use, useId, useRef, useState } from "react";
import { useCommands } from "./commands.ts";
import { matching, type Option, useOptionList } from "./option-list.tsx";

const WIDTH = 320;
const HEIGHT = 320;
const MARGIN = 8;
const MOST_SHOWN = 100;

const PickerContext = createContext({ label: "", close() {} });

export const usePicker = () => use(PickerContext);

interface PickerProps {
  label: string;
  /** What the button shows. Without it, the button shows the label. */
  face?: ReactNode;
  className: string;
  /** For a button that a `label` names. */
  buttonId?: string;
  /** Offers opening it as a command. */
  command?: { title: string; keys?: string };
  /** A `Menu`. It is rendered, and reads its options, only while open. */
  children: ReactNode;
}

/** A button that opens a menu to search and choose in. */
export function Picker({ label, face, className, buttonId, command, children }: PickerProps) {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const popover = useRef<HTMLDivElement>(null);
  const [isOpen, setOpen] = useState(false);
  const open = (): void => {
    button.current?.focus();
    button.current?.click();
  };
  const close = (): void => popover.current?.hidePopover();
  useCommands([command && { ...command, run: open }]);

  return (
    <>
      <button ref={button} id={buttonId} type="button" className={className} popoverTarget={id} aria-haspopup="listbox">
        {face ? <span className="visually-hidden">{label}: </span> : label}
        {face}
      </button>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the events are those of the controls in it */}
      <div
        ref={popover}
        id={id}
        popover="auto"
        className="picker"
        onBeforeToggle={({ currentTarget }) => button.current && placeBeside(currentTarget, button.current)}
        onToggle={({ newState }) => setOpen(newState === "open")}
        onKeyDown={(event) => {
          if (event.key !== "Escape") return;
          // A dialog around it stays open.
          event.preventDefault();
          close();
        }}
        onBlur={({ currentTarget, relatedTarget }) => {
          if (relatedTarget && relatedTarget !== button.current && !currentTarget.contains(relatedTarget)) close();
        }}
      >
        {isOpen && <PickerContext value={{ label, close }}>{children}</PickerContext>}
      </div>
    </>
  );
}

function placeBeside({ style }: HTMLElement, button: HTMLElement): void {
  const { left, top, bottom } = button.getBoundingClientRect();
  const isAbove = innerHeight - bottom < HEIGHT && top > innerHeight - bottom;
  style.width = `${WIDTH}px`;
  style.maxHeight = `${Math.min(HEIGHT, (isAbove ? top : innerHeight - bottom) - MARGIN)}px`;
  style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - WIDTH - MARGIN))}px`;
  style.top = isAbove ? "auto" : `${bottom + 4}px`;
  style.bottom = isAbove ? `${innerHeight - top + 4}px` : "auto";
}

export interface Picking {
  chosen?: string[];
  /** A promise of false stands for a refusal. */
  onPick(value: string): unknown;
}

interface MenuProps extends Picking {
  options: Option[];
  /** Options that follow from what is typed, such as a new label. They come last. */
  optionsFor?(text: string): Option[];
  onType?(text: string): void;
  /** For choosing several. */
  staysOpen?: boolean | undefined;
  placeholder?: string;
}

export function Menu({ options, optionsFor, chosen = [], onPick, onType, staysOpen, placeholder }: MenuProps) {
  const { label, close } = usePicker();
  const [text, setText] = useState("");
  const shown = [...matching(options, text).slice(0, MOST_SHOWN), ...(optionsFor?.(text.trim()) ?? [])];
  const pick = async (value: string): Promise<void> => {
    if (staysOpen) setText("");
    else close();
    if ((await onPick(value)) === false) setText((typedSince) => typedSince || text);
  };
  const { list, field, onKeyDown } = useOptionList({ label, options: shown, text, chosen, onPick: pick });
  return (
    <>
      <input
        {...field}
        // biome-ignore lint/a11y/noAutofocus: it has just been opened in order to type
        autoFocus
        role="combobox"
        aria-expanded={shown.length > 0}
        aria-label={label}
        autoComplete="off"
        placeholder={placeholder ?? `${label}…`}
        value={text}
        onChange={({ target }) => {
          setText(target.value);
          onType?.(target.value.trim());
        }}
        onKeyDown={(event) => {
          onKeyDown(event);
          // It must not send a form around the picker.
          if (event.key === "Enter") event.preventDefault();
        }}
      />
      {list || <p className="muted">{text ? "Nothing matches" : "None yet"}</p>}
    </>
  );
}
