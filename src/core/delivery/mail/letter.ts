import { escapeHtml } from "../../values/html.ts";

/** A mail's content, and its two forms. Every text in it may be a user's, and stays text. */

export interface Passage {
  /** The first line. Where there is a link, it is the link's label. */
  heading?: string;
  url?: string;
  lines: string[];
}

export interface Letter {
  /** The same for each try, so that a mail program can drop a copy. */
  id: string;
  to: string;
  subject: string;
  passages: Passage[];
  footer?: { text: string; label: string; url: string };
}

/** Line breaks, control characters, and the marks that turn the direction of text. */
const STEERING = /[\s\p{Cc}\p{Bidi_Control}]+/gu;

/** The start of a user's text, on one line, so that it cannot pass for a header or for lines of ours. */
export function excerpt(text: string, length: number): string {
  const line = text
    .slice(0, 10 * length)
    .replace(STEERING, " ")
    .trim();
  return line.length <= length ? line : `${line.slice(0, length).replace(/\p{Surrogate}$/u, "")}…`;
}

/** A mail program decodes `=?utf-8?…?=` in a header, which would let a user's text stand for any other. */
export const subjectOf = ({ subject }: Letter): string => excerpt(subject, 200).replaceAll("=?", "=\u200b?");

export function textOf({ passages, footer }: Letter): string {
  const blocks = passages.map(({ heading, lines, url }) => [heading, ...lines, url].filter(Boolean).join("\n"));
  if (footer) blocks.push(`-- \n${footer.text}\n${footer.label}: ${footer.url}`);
  return `${blocks.join("\n\n")}\n`;
}

const link = (label: string, url: string): string => `<a href="${escapeHtml(url)}">${escapeHtml(label)}</a>`;

/** No colour is set, so that a mail program's dark theme works. */
export function htmlOf({ passages, footer }: Letter): string {
  const blocks = passages.map(({ heading, lines, url }) => {
    const first = heading ? [`<strong>${url ? link(heading, url) : escapeHtml(heading)}</strong>`] : [];
    return `<p>${[...first, ...lines.map(escapeHtml)].join("<br>")}</p>`;
  });
  if (footer) {
    const style = "border-top:1px solid #8886;padding-top:12px;font-size:13px";
    blocks.push(`<p style="${style}">${escapeHtml(footer.text)} ${link(footer.label, footer.url)}</p>`);
  }
  const style = "max-width:600px;font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere";
  return `<!doctype html>\n<html lang="en"><body><div style="${style}">\n${blocks.join("\n")}\n</div></body></html>\n`;
}
