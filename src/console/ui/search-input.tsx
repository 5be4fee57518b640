import { useEffect, useRef, useState } from "react";
import { useSearchParams } from "wouter";
import { TYPING_PAUSE_MS } from "./paused.ts";

/** The URL's `q` follows what is typed after a pause, and the field follows the URL where that is changed otherwise. */
export function SearchInput(props: { label: string; placeholder?: string; className?: string }) {
  const { label, placeholder = label, className } = props;
  const [params, setParams] = useSearchParams();
  const [typed, setTyped] = useState<string | null>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  const searched = params.get("q") ?? "";
  const search = (text: string): void => {
    const next = new URLSearchParams(location.search);
    if (text.trim()) next.set("q", text);
    else next.delete("q");
    // One search is one step back, however many pauses it was typed with.
    setParams(next, { replace: searched !== "" });
    setTyped(null);
  };
  return (
    <input
      type="search"
      className={className}
      aria-label={label}
      placeholder={placeholder}
      value={typed ?? searched}
      onChange={({ target: { value } }) => {
        setTyped(value);
        clearTimeout(timer.current);
        timer.current = setTimeout(search, TYPING_PAUSE_MS, value);
      }}
    />
  );
}
