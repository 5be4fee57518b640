import type { LucideIcon } from "lucide-react";
import { useLayoutEffect, useRef } from "react";

export interface Command {
  /** As the palette and the list of keys show it. */
  title: string;
  /** Such as "x", "?", "shift+r", "escape", "mod+enter" (Ctrl or Cmd), or "g i" for one after the other. */
  keys?: string | undefined;
  icon?: LucideIcon;
  /** For what makes sense only as a key, such as moving down a list. */
  isKeyOnly?: boolean;
  run(): unknown;
}

type Offer = () => (Command | false | null | undefined)[];

const ofPages: Offer[] = [];
const ofShell: Offer[] = [];

/**
 * Offers commands in the palette and by their keys, for as long as the component is shown. A page's command takes the
 * place of the shell's with the same keys or title. No key acts while a dialog is open, or where a handler has called
 * `preventDefault`, and only those with "mod" act while somebody types.
 *
 * The shell's need no registering. `j` and `k` walk the rows of `.rows` and of a `Table`, and any `[data-row]`; beside
 * a detail pane they open them. `x` ticks the row's checkbox, `/` goes to an `input[type=search]`, `c` opens New task,
 * and Ctrl+Enter submits the form that has the focus, in a dialog too.
 */
export function useCommands(commands: ReturnType<Offer>, { isShell = false } = {}): void {
  const latest = useRef(commands);
  useLayoutEffect(() => {
    latest.current = commands;
  });
  useLayoutEffect(() => {
    const offers = isShell ? ofShell : ofPages;
    const mine: Offer = () => latest.current;
    offers.unshift(mine);
    return () => void offers.splice(offers.indexOf(mine), 1);
  }, [isShell]);
}

/** What can be done now, the page's own first. */
export function currentCommands(): Command[] {
  const all = [...ofPages, ...ofShell].flatMap((offer) => offer().flatMap((command) => command || []));
  const isSame = (one: Command, other: Command): boolean =>
    one.title === other.title || (one.keys !== undefined && one.keys === other.keys);
  return all.filter((command, index) => all.findIndex((other) => isSame(command, other)) === index);
}
