import { createSharedStore } from "../api/store.ts";

/** "light" or "dark", or null to go with the system. */
export const theme = createSharedStore("arp.theme");

export function followTheme(): void {
  const apply = (): void => document.documentElement.setAttribute("data-theme", theme.get() ?? "system");
  theme.subscribe(apply);
  apply();
}

export function toggleTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (theme.get() ?? system) === "dark" ? "light" : "dark";
  theme.set(next === system ? null : next);
}
