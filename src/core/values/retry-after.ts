const LONGEST_RETRY_AFTER_SECONDS = 86_400;
/** `Date.parse` alone would take "wait 3600" for the year 3600. */
const LIKE_A_DATE = /^[A-Za-z]{3}.* \d\d?:\d\d:\d\d/;

/** The wait that a `Retry-After` header asks for, in seconds or as a date, up to a day. Null where it asks for none. */
export function requestedWait(header: string | null | undefined, now: Date): number | null {
  const text = header?.trim() ?? "";
  // Of HTTP's three forms of a date, the oldest names no zone and means GMT.
  const date = LIKE_A_DATE.test(text) ? Date.parse(text.endsWith("GMT") ? text : `${text} GMT`) : Number.NaN;
  const seconds = /^\d+(\.\d+)?$/.test(text) ? Number(text) : (date - now.getTime()) / 1000;
  return seconds > 0 ? Math.min(seconds, LONGEST_RETRY_AFTER_SECONDS) : null;
}
