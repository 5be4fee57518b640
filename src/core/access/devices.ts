import { storable } from "../values/text.ts";

/** In this order, since each browser also claims to be those after it. */
const BROWSERS = {
  Edge: /Edg\w*\//,
  Opera: /OPR\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
};
const SYSTEMS = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

/** What a person would know their sign-in by, such as "Firefox on Windows" or "curl/8.5.0". */
export function deviceOf(userAgent = ""): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (known) => Object.entries(known).find(([, pattern]) => pattern.test(userAgent))?.[0],
  );
  if (browser) return system ? `${browser} on ${system}` : browser;
  return storable(userAgent).slice(0, 60).trim() || "Unknown program";
}
