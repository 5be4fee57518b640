import { useEffect, useRef, useState } from "react";
import { useLocation } from "wouter";

/**
 * Gives a function to call when the open task is dealt with, which opens the one that takes its place in the list. Where
 * none is left, the page stays, or goes to `orElse`.
 */
export function useNextTask(tasks: { id: string }[] = [], openId: string | undefined) {
  const [, navigate] = useLocation();
  // A live update takes the task out of the list before the answer has come back.
  const place = useRef({ id: openId, index: 0 });
  // Set in order to render again, with the list as the change has left it.
  const [left, setLeft] = useState<{ id: string | undefined; orElse?: string } | null>(null);

  useEffect(() => {
    const index = tasks.findIndex(({ id }) => id === openId);
    if (index >= 0 || place.current.id !== openId) place.current = { id: openId, index: Math.max(index, 0) };
    if (!left) return;
    setLeft(null);
    if (left.id !== openId) return;
    const others = tasks.filter(({ id }) => id !== openId);
    const next = others[place.current.index] ?? others[0];
    if (next) navigate(`/tasks/${next.id}`);
    else if (left.orElse) navigate(left.orElse);
  });

  return (options: { orElse?: string } = {}): void => setLeft({ id: openId, ...options });
}
