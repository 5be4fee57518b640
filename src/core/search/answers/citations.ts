import { isObject } from "../../values/json.ts";
import type { Source } from "./prompt.ts";

/** Reads a model's reply, and keeps the citations that are true. */

export interface Quote {
  source: Source;
  /** As it stands in the source. */
  quote: string;
}

interface Claim {
  /** From 1. */
  source?: unknown;
  quote?: unknown;
}

const MOST_CITATIONS = 20;
const LONGEST_QUOTE = 2000;

export function readAnswer(reply: string, sources: Source[]): { text: string; quotes: Quote[] } {
  const { text, claims } = asJson(reply) ?? asProse(reply);
  const quotes = new Map<string, Quote>();
  for (const claim of claims.slice(0, MOST_CITATIONS)) {
    const checked = check(claim, sources);
    if (checked) quotes.set(`${checked.source.documentId} ${checked.source.page} ${checked.quote}`, checked);
  }
  return { text: text.trim(), quotes: [...quotes.values()] };
}

/** Models put fences and remarks around it. */
function asJson(reply: string): { text: string; claims: Claim[] } | null {
  try {
    const {
      answer,
      text = answer,
      citations,
    } = JSON.parse(reply.slice(reply.indexOf("{"), reply.lastIndexOf("}") + 1));
    if (typeof text !== "string" && typeof text !== "number") return null;
    const claims = (Array.isArray(citations) ? citations : []).map((each) => (isObject(each) ? each : { quote: each }));
    return { text: String(text), claims };
  } catch {
    return null;
  }
}

/** A model that ignores the form may still quote. */
function asProse(text: string): { text: string; claims: Claim[] } {
  return { text, claims: Array.from(text.matchAll(/["“„「]([^"“”「」]+)["”“」]/g), ([, quote]) => ({ quote })) };
}

/** A true quote under the wrong number is put right. */
function check({ source: number, quote: written }: Claim, sources: Source[]): Quote | null {
  const pattern = typeof written === "string" && written.length <= LONGEST_QUOTE ? patternOf(written) : null;
  if (!pattern) return null;
  const named = typeof number === "object" ? undefined : sources[Number(number) - 1];
  for (const source of named ? [named, ...sources] : sources) {
    const quote = pattern.exec(source.text)?.[0];
    if (quote) return { source, quote };
  }
  return null;
}

/** It forgives case, spacing and the shape of quotation marks. It takes no part of a word or a number: 50 is not 500. */
function patternOf(written: string): RegExp | null {
  const quote = written.trim().replace(/^(…|\.{3})\s*|\s*(…|\.{3})$/g, "");
  if (!/[\p{L}\p{N}]/u.test(quote)) return null;
  const body = quote
    .replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")
    .replace(/['‘’"“”]/g, `['‘’"“”]`)
    .replace(/\s+/g, "\\s+");
  const before = /^\d/.test(quote) ? "(?<!\\d[.,]?)" : /^[a-z]/i.test(quote) ? "(?<![a-z])" : "";
  const after = /\d$/.test(quote) ? "(?![.,]?\\d)" : /[a-z]$/i.test(quote) ? "(?![a-z])" : "";
  return new RegExp(before + body + after, "iu");
}
