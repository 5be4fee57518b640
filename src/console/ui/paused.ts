import { useEffect, useState } from "react";

export const TYPING_PAUSE_MS = 250;

/** A text as it was when typing last paused. */
export function usePaused(text: string, ms = TYPING_PAUSE_MS): string {
  const [paused, setPaused] = useState(text);
  useEffect(() => {
    const timer = setTimeout(setPaused, ms, text);
    return () => clearTimeout(timer);
  }, [text, ms]);
  return paused;
}
