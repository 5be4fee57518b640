import { LogOut, Menu, SunMoon, X } from "lucide-react";
import { useState } from "react";
import { Link, useLocation } from "wouter";
import { signOut } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import logo from "../logo.svg";
import { useCameFrom } from "../tasks/came-from.ts";
import { Avatar, nameOf } from "../ui/user.tsx";
import { SECTIONS } from "./sections.ts";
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

  return (
    <header className="sidebar" data-open={isOpen}>
      <div className="brand">
        <img src={logo} alt="" />
        ARP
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
          <Link key={href} href={href} aria-current={paths.test(path) ? "page" : undefined} onClick={close}>
            <Icon />
            {title}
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
