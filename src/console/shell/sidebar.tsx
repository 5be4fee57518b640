import { Inbox, LogOut, Menu, Search, SunMoon, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link, useLocation } from "wouter";
import { useRead } from "../api/read.ts";
import { signOut } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { useUnread } from "../inbox/unread.ts";
import logo from "../logo.svg";
import { useCameFrom } from "../tasks/came-from.ts";
import { Count, MOST_COUNTED } from "../ui/count.tsx";
import { Avatar, nameOf } from "../ui/user.tsx";
import { SECTIONS } from "./sections.ts";
import { openPalette } from "./shortcuts.tsx";
import { toggleTheme } from "./theme.ts";

/** On a phone it is a bar with a menu. */
export function Sidebar() {
  const viewer = useViewer();
  const [location, navigate] = useLocation();
  const path = useCameFrom() ? "/tasks" : location;
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  const leave = (): void => {
    signOut();
    navigate("/");
  };
  const unread = useUnread();
  const mine = useRead(
    { myTasks: { $: { first: MOST_COUNTED + 1 }, id: true } },
    { tables: ["tasks", "users", "roles", "services"], enabled: viewer.can("task:read") },
  );
  const counts: Record<string, ReactNode> = {
    "/inbox": <Count id="count/inbox" count={unread?.total} of="unread" isNews />,
    "/": <Count id="count/" count={mine.data?.myTasks.length} of="open" />,
    "/messages": <Count id="count/messages" count={unread?.messages} of="unread" />,
  };

  return (
    <header className="sidebar" data-open={isOpen}>
      <div className="brand">
        <img src={logo} alt="" />
        ARP
        <button
          type="button"
          className="button quiet icon find"
          aria-label="Search everything"
          aria-keyshortcuts="Control+K Meta+K"
          title="Search and run commands (Ctrl+K)"
          onClick={openPalette}
        >
          <Search />
        </button>
        <Link href="/inbox" className="button quiet unread" aria-label={`${unread?.total ?? 0} unread`} onClick={close}>
          <Inbox />
          <Count count={unread?.total} of="unread" isNews />
        </Link>
        <button
          type="button"
          className="button quiet icon menu"
          aria-label="Menu"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          {isOpen ? <X /> : <Menu />}
        </button>
      </div>
      <nav aria-label="Main">
        {SECTIONS.filter((section) => section.isOpenTo(viewer)).map(({ title, href, icon: Icon, paths }) => (
          <Link
            key={href}
            href={href}
            aria-describedby={href in counts ? `count${href}` : undefined}
            aria-current={paths.test(path) ? "page" : undefined}
            onClick={close}
          >
            <Icon />
            {title}
            {counts[href]}
          </Link>
        ))}
      </nav>
      <div className="sidebar-foot">
        <Link href="/account" aria-current={path === "/account" ? "page" : undefined} onClick={close}>
          <Avatar user={viewer.me} />
          <span className="visually-hidden">Account:</span>
          <span className="clipped">{nameOf(viewer.me)}</span>
        </Link>
        <button type="button" onClick={toggleTheme}>
          <SunMoon />
          Switch theme
        </button>
        <button type="button" onClick={leave}>
          <LogOut />
          Sign out
        </button>
      </div>
    </header>
  );
}
