export type RefusalCode =
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "BAD_USER_INPUT"
  | "NOT_FOUND"
  | "CONFLICT"
  | "CURSOR_EXPIRED"
  | "LIMIT_EXCEEDED"
  | "RATE_LIMITED"
  | "UNAVAILABLE"
  | "INTERNAL_SERVER_ERROR";

/** An error that is meant for the caller. Any other error is a fault of ours, and its text stays in the log. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly code: RefusalCode;
  /** Further facts for programs, shown beside the code. */
  readonly details: Record<string, unknown>;

  constructor(code: RefusalCode, message: string, details: Record<string, unknown> = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

export const unauthenticated = (): Refusal => new Refusal("UNAUTHENTICATED", "unauthorized: authentication required");
export const forbidden = (why: string): Refusal => new Refusal("FORBIDDEN", `unauthorized: ${why}`);
export const badInput = (message: string): Refusal => new Refusal("BAD_USER_INPUT", message);
export const notFound = (what: string): Refusal => new Refusal("NOT_FOUND", `${what} not found`);
export const conflict = (message: string): Refusal => new Refusal("CONFLICT", message);
export const overLimit = (message: string): Refusal => new Refusal("LIMIT_EXCEEDED", message);
export const unavailable = (): Refusal =>
  new Refusal("UNAVAILABLE", "the database is unavailable; try again in a moment");

export function found<T>(record: T | null | undefined, what: string): T {
  if (record === null || record === undefined) throw notFound(what);
  return record;
}
