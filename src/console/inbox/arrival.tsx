import { IconButton } from "../ui/icon-button.tsx";
import "./inbox.css";
import { X } from "lucide-react";
import { useEffect, useState } from "react";
import { Link, useLocation } from "wouter";
import { useNotices } from "./items.ts";

const SHOWN_MS = 7000;
const MOST_COUNTED = 10;

/** A toast for the items that came `after` an id. What the open page shows anyway needs none. */
export default function Arrival({ after }: { after: number }) {
  const [isOver, setOver] = useState(false);
  return !isOver && <Toast after={after} close={() => setOver(true)} />;
}

function Toast({ after, close }: { after: number; close(): void }) {
  const [path] = useLocation();
  const [isHeld, setHeld] = useState(false);
  const { data = [] } = useNotices(MOST_COUNTED);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new `close` must not start the time again
  useEffect(() => {
    if (isHeld) return;
    const timer = setTimeout(close, SHOWN_MS);
    return () => clearTimeout(timer);
  }, [isHeld]);
  const [newest, ...others] = data.filter(
    ({ id, subject }) => Number(id) > after && subject.href?.split("#")[0] !== path,
  );
  if (!newest || path === "/inbox") return null;

  const { icon: Icon, text, subject } = newest;
  const [hold, release] = [() => setHeld(true), () => setHeld(false)];
  return (
    <aside
      className="arrival"
      aria-label="New in your inbox"
      onPointerEnter={hold}
      onPointerLeave={release}
      onFocus={hold}
      onBlur={release}
    >
      <Icon />
      <div>
        <bdi className="row-title">{subject.title}</bdi>
        <span className="clamped muted">{text}</span>
        {others.length > 0 && (
          <span className="muted small">and {others.length < MOST_COUNTED - 1 && `${others.length} `}more</span>
        )}
      </div>
      <Link className="button" href={(others.length === 0 && subject.href) || "/inbox"} onClick={close}>
        View
      </Link>
      <IconButton label="Hide" icon={X} onClick={close} />
    </aside>
  );
}
