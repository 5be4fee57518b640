import { Keyboard, LogOut, Plus, Search, SunMoon, Terminal, UserRound } from "lucide-react";
import { lazy, Suspense, useEffect } from "react";
import { useLocation } from "wouter";
import { signOut } from "../api/session.ts";
import { createStore, useStore } from "../api/store.ts";
import { useViewer } from "../api/viewer.ts";
import { Boundary } from "../ui/boundary.tsx";
import { useCommands } from "../ui/commands.ts";
import { announceFailure } from "../ui/toast.tsx";
import { openNewTask } from "../work/new-task.tsx";
import { useKeyboard } from "./keyboard.ts";
import { PaletteFrame } from "./palette-frame.tsx";
import { ROW_COMMANDS } from "./rows.ts";
import { SECTIONS } from "./sections.ts";
import { toggleTheme } from "./theme.ts";

const KeyList = lazy(() => import("../palette/key-list.tsx"));

const GO_KEYS: Record<string, string> = {
  "/inbox": "g i",
  "/": "g m",
  "/tasks": "g t",
  "/documents": "g d",
  "/runs": "g r",
  "/workflows": "g w",
  "/agents": "g a",
  "/services": "g s",
};

const overlay = createStore<"palette" | "keys" | null>(null);
const close = (): void => overlay.set(null);
export const openPalette = (): void => overlay.set("palette");

/** The page's own search where it has one. */
function search(): void {
  const field = document.querySelector<HTMLInputElement>('main input[type="search"]');
  if (field?.offsetParent) {
    field.focus();
    field.select();
  } else openPalette();
}

/** The keys and commands that every page has. */
export function Shortcuts() {
  const viewer = useViewer();
  const [, navigate] = useLocation();
  const shown = useStore(overlay);
  useEffect(() => close, []);
  useKeyboard();
  useCommands(
    [
      { title: "Search and run commands", keys: "mod+k", icon: Search, isKeyOnly: true, run: openPalette },
      { title: "Search", keys: "/", isKeyOnly: true, run: search },
      viewer.can("task:create") && { title: "New task", keys: "c", icon: Plus, run: () => openNewTask() },
      viewer.can("workflow:view", "workflow:create") && {
        title: "New workflow",
        icon: Plus,
        run: () => navigate("/workflows/new"),
      },
      ...ROW_COMMANDS,
      ...SECTIONS.filter(({ isOpenTo }) => isOpenTo(viewer)).map(({ title, icon, href }) => ({
        title: `Go to ${title}`,
        keys: GO_KEYS[href],
        icon,
        run: () => navigate(href),
      })),
      { title: "Go to Account", icon: UserRound, run: () => navigate("/account") },
      { title: "Go to the API playground", icon: Terminal, run: () => location.assign("/playground") },
      { title: "Show the keys", keys: "?", icon: Keyboard, run: () => overlay.set("keys") },
      { title: "Switch theme", icon: SunMoon, run: toggleTheme },
      { title: "Sign out", icon: LogOut, run: signOut },
    ],
    { isShell: true },
  );
  if (shown === "palette") return <PaletteFrame onClose={close} />;
  return (
    shown && (
      <Boundary fallback={<Failed />}>
        <Suspense>
          <KeyList onClose={close} />
        </Suspense>
      </Boundary>
    )
  );
}

function Failed() {
  useEffect(() => {
    announceFailure("the list of keys could not be loaded. Reload the page to see it.");
    close();
  }, []);
  return null;
}
