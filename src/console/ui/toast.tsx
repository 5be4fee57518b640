import { CircleAlert, CircleCheck, X } from "lucide-react";
import { useEffect } from "react";
import { Link } from "wouter";
import { createStore, useStore } from "../api/store.ts";
import { IconButton } from "./icon-button.tsx";
import { explain } from "./words.ts";

const SHOWN_MS = 4000;

const toast = createStore<{ text: string; isFailure: boolean; href?: string | undefined } | null>(null);

/** `href` is the page of what it tells of. */
export const announce = (text: string, href?: string): void => toast.set({ text, isFailure: false, href });
export const announceFailure = (error: unknown): void => toast.set({ text: explain(error), isFailure: true });

/** A failure stays until it is dismissed. */
export function Toast() {
  const current = useStore(toast);
  useEffect(() => {
    if (!current || current.isFailure) return;
    const timer = setTimeout(() => toast.set(null), current.href ? 2 * SHOWN_MS : SHOWN_MS);
    return () => clearTimeout(timer);
  }, [current]);

  return (
    <div aria-live="polite">
      {current && (
        <div className="toast" role={current.isFailure ? "alert" : "status"}>
          {current.isFailure ? <CircleAlert className="tone-bad" /> : <CircleCheck className="tone-good" />}
          <span>{current.text}</span>
          {current.href && (
            <Link href={current.href} className="button" onClick={() => toast.set(null)}>
              Open
            </Link>
          )}
          <IconButton label="Dismiss" icon={X} onClick={() => toast.set(null)} />
        </div>
      )}
    </div>
  );
}
