import type { Command } from "../ui/commands.ts";

const ROW = ".rows > li, .table > tbody > tr, [data-row]";

export const rowInFocus = (): HTMLElement | null => document.activeElement?.closest<HTMLElement>(ROW) ?? null;

/** Beside a detail pane the list is the one that counts, and its rows open as they are reached. */
function step(by: 1 | -1): void {
  const list = document.querySelector("main .split-list");
  const all = [...((list ?? document.querySelector("main"))?.querySelectorAll<HTMLElement>(ROW) ?? [])];
  const rows = list ? all : all.filter((row) => row.offsetParent !== null);
  const opened = list?.querySelector("[aria-current]")?.closest(ROW);
  const at = rows.findIndex((row) => row === (opened ?? rowInFocus()));
  const next = rows[at < 0 ? 0 : at + by];
  if (!next) return;
  const link = next.matches("a") ? next : next.querySelector<HTMLElement>("a[href]");
  if (!link && !next.hasAttribute("tabindex")) next.tabIndex = -1;
  (link ?? next).focus({ preventScroll: true });
  next.scrollIntoView({ block: "nearest" });
  if (list) link?.click();
}

export const ROW_COMMANDS: Command[] = [
  { title: "Next row", keys: "j", isKeyOnly: true, run: () => step(1) },
  { title: "Previous row", keys: "k", isKeyOnly: true, run: () => step(-1) },
  {
    title: "Select the row",
    keys: "x",
    isKeyOnly: true,
    run: () => rowInFocus()?.querySelector<HTMLElement>('input[type="checkbox"]')?.click(),
  },
];
