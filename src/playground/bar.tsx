import { useEffect, useState } from "react";
import { arp, checkSession, token } from "../console/api/session.ts";
import { useStore } from "../console/api/store.ts";

/** The way back, and in whose name requests are made. */
export function Bar() {
  const current = useStore(token);
  const [me, setMe] = useState<{ id: string; email: string }>();
  useEffect(() => {
    // Loading the page anew ends its subscriptions, and leaves nothing that one user typed or read for the next.
    if (current === null) return me && location.reload();
    arp
      .query({ me: { id: true, email: true } })
      .then((answer) => (me ? me.id === answer.me.id || location.reload() : setMe(answer.me)), checkSession);
  }, [current, me]);

  return (
    <header className="arp-bar">
      <a href="/">← Back to the console</a>
      {current === null ? (
        <span>
          You are not signed in. <a href="/login?next=playground">Sign in</a>
        </span>
      ) : (
        me && <span>Signed in as {me.email}</span>
      )}
    </header>
  );
}
