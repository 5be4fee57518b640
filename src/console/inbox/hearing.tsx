import { lazy, Suspense, useEffect, useState } from "react";
import { Boundary } from "../ui/boundary.tsx";
import { unreadInTitle } from "../ui/page.tsx";
import { useReadOnSight, useUnread } from "./unread.ts";

const Arrival = lazy(() => import("./arrival.tsx"));

/** Keeps the tab's title counting, and tells of what arrives. What was there when the console opened is no arrival. */
export function Hearing() {
  const unread = useUnread();
  useReadOnSight(unread);
  const total = unread?.total ?? 0;
  useEffect(() => {
    unreadInTitle.set(total);
    return () => unreadInTitle.set(0);
  }, [total]);

  const [heard, setHeard] = useState<{ after: number; upTo: number }>();
  if (unread && (!heard || unread.newestId > heard.upTo))
    setHeard({ after: heard?.upTo ?? unread.newestId, upTo: unread.newestId });
  return (
    <div aria-live="polite">
      {heard && heard.upTo > heard.after && (
        <Boundary key={heard.upTo} fallback={null}>
          <Suspense>
            <Arrival after={heard.after} />
          </Suspense>
        </Boundary>
      )}
    </div>
  );
}
