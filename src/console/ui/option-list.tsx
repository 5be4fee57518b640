import { Check } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import type { Choice } from "../api/choices.ts";
import "./picker.css";

export interface Option extends Choice {
  icon?: ReactNode;
  /** Stands beside the label, and is searched too. */
  note?: string | undefined;
}

/** Those that hold the text, with the ones that begin with it first. */
export function matching(options: Option[], text: string): Option[] {
  const wanted = text.trim().toLowerCase();
  const found = options.filter(({ label, note = "" }) => `${label} ${note}`.toLowerCase().includes(wanted));
  const rank = ({ label }: Option): number => (label.toLowerCase().startsWith(wanted) ? 0 : 1);
  return found.sort((one, other) => rank(one) - rank(other));
}

interface ListProps {
  label: string;
  options: Option[];
  /** What has been typed. When it changes, the first option is the active one again. */
  text: string;
  chosen?: string[];
  onPick(value: string): void;
}

/** A list that is steered from a text field, which keeps the focus. */
export function useOptionList({ label, options, text, chosen = [], onPick }: ListProps) {
  const id = useId();
  const [moved, setMoved] = useState<{ text: string; index: number } | null>(null);
  const start =
    !text && chosen.length === 1
      ? Math.max(
          0,
          options.findIndex(({ value }) => value === chosen[0]),
        )
      : 0;
  const active = moved?.text === text ? Math.min(moved.index, options.length - 1) : start;
  const activeId = options[active] && `${id}-${active}`;
  useEffect(() => {
    if (activeId) document.getElementById(activeId)?.scrollIntoView({ block: "nearest" });
  }, [activeId]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const option = options[active];
    if (!option || event.nativeEvent.isComposing || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter") onPick(option.value);
    else if (event.key === "ArrowDown") setMoved({ text, index: (active + 1) % options.length });
    else if (event.key === "ArrowUp") setMoved({ text, index: (active || options.length) - 1 });
    else return;
    event.preventDefault();
  };
  const list = options.length > 0 && (
    <div id={id} className="options" role="listbox" aria-label={label} tabIndex={-1}>
      {options.map((option, index) => (
        // biome-ignore lint/a11y/useKeyWithClickEvents: the field has the keys
        <div
          key={option.value}
          id={`${id}-${index}`}
          role="option"
          tabIndex={-1}
          aria-selected={chosen.includes(option.value)}
          data-active={index === active}
          onMouseDown={(event) => event.preventDefault()}
          onMouseMove={() => index === active || setMoved({ text, index })}
          onClick={() => onPick(option.value)}
        >
          {option.icon}
          <bdi className="clipped">{option.label}</bdi>
          {option.note && <span className="clipped muted small">{option.note}</span>}
          {chosen.includes(option.value) && <Check className="chosen" />}
        </div>
      ))}
    </div>
  );
  const field = { "aria-controls": list ? id : undefined, "aria-activedescendant": activeId };
  return { list, field, onKeyDown, active: options[active] };
}
