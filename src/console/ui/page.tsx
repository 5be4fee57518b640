import { ChevronRight } from "lucide-react";
import { type ReactNode, useEffect, useId, useRef } from "react";
import { Link, useSearchParams } from "wouter";
import { createStore, useStore } from "../api/store.ts";
import { countOf } from "./count.tsx";

export const unreadInTitle = createStore(0);

export function useTitle(title: string): void {
  const unread = useStore(unreadInTitle);
  useEffect(() => {
    document.title = `${unread > 0 ? `(${countOf(unread)}) ` : ""}${title.slice(0, 100)} · ARP`;
  }, [title, unread]);
}

interface PageProps {
  title: string;
  parent?: { title: string; href: string };
  badge?: ReactNode;
  actions?: ReactNode;
  /** Tabs or filters, under the title. */
  bar?: ReactNode;
  /** What must be seen before the page's own content. */
  notice?: ReactNode;
  /** For a page that divides the window into panes which scroll by themselves. */
  panes?: boolean;
  children: ReactNode;
}

export function Page({ title, parent, badge, actions, bar, notice, panes = false, children }: PageProps) {
  useTitle(title);
  return (
    <div className="page">
      <header className="page-header">
        <div className="page-title">
          {parent && (
            <>
              <Link href={parent.href}>{parent.title}</Link>
              <ChevronRight />
            </>
          )}
          <h1>{title}</h1>
          {badge}
        </div>
        <div className="actions">{actions}</div>
      </header>
      {bar && <div className="page-bar">{bar}</div>}
      {notice}
      {panes ? <div className="panes">{children}</div> : <Scroller className="page-body">{children}</Scroller>}
    </div>
  );
}

interface ScrollerProps {
  className: string;
  label?: string;
  /** For a pane that opens from a long list, so that the keyboard need not pass the rest of that list. */
  takesFocus?: boolean;
  children: ReactNode;
}

export function Scroller({ className, label, takesFocus = false, children }: ScrollerProps) {
  const ref = useRef<HTMLElement>(null);
  useEffect(() => {
    if (takesFocus) ref.current?.focus({ focusVisible: false });
  }, [takesFocus]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section ref={ref} className={`scroller ${className}`} aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

export function Section({ title, actions, children }: { title: string; actions?: ReactNode; children: ReactNode }) {
  const id = useId();
  return (
    <section className="section" aria-labelledby={id}>
      <div className="section-header">
        <h2 id={id}>{title}</h2>
        {actions}
      </div>
      {children}
    </section>
  );
}

export function Tabs({
  label,
  tabs,
  current,
}: {
  label: string;
  tabs: { title: string; href: string }[];
  current: string;
}) {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map(({ title, href }) => (
        <Link key={href} href={href} aria-current={href === current ? "page" : undefined}>
          {title}
        </Link>
      ))}
    </nav>
  );
}

/** A part of the view's state that lives in the URL's query. */
export function useParam(name: string): [string | null, (value: string | null) => void] {
  const [params, setParams] = useSearchParams();
  const set = (value: string | null): void => {
    const next = new URLSearchParams(location.search);
    if (next.get(name) === value) return;
    if (value === null) next.delete(name);
    else next.set(name, value);
    setParams(next);
  };
  return [params.get(name), set];
}
