export interface ResponseError {
  message: string;
  path?: readonly (string | number)[] | undefined;
  extensions?: Record<string, unknown> | undefined;
}

/** The server refused an operation, or could not be reached. */
export class ArpError extends Error {
  override readonly name = "ArpError";
  /** The server's `extensions.code`, or `UNREACHABLE` where no answer came. A mutation may then still have taken effect. */
  readonly code: string;
  /** The first error's extensions, such as `problems` or `retryAfter`. */
  readonly details: Record<string, unknown>;
  readonly errors: readonly ResponseError[];

  constructor(errors: readonly ResponseError[], options?: ErrorOptions) {
    const [first] = errors;
    super(first?.message ?? "the server gave no reason", options);
    this.errors = errors;
    this.details = first?.extensions ?? {};
    this.code = String(this.details.code ?? "INTERNAL_SERVER_ERROR");
  }

  static of(code: string, message: string, cause?: unknown): ArpError {
    return new ArpError([{ message, extensions: { code } }], { cause });
  }

  /** Whether the same call may work later, with nothing changed. */
  get isTemporary(): boolean {
    return ["UNREACHABLE", "UNAVAILABLE", "RATE_LIMITED"].includes(this.code);
  }
}
