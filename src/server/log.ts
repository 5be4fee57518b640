import { type DestinationStream, type Logger, pino } from "pino";

/** JSON lines on standard error. No header, body, query or variable is ever given to it. */
export function createLog(
  level: string,
  destination: DestinationStream = pino.destination({ dest: 2, sync: true }),
): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describe },
    },
    destination,
  );
}

/** A database error can carry the values of its statement, so only the end of its message and its frames are kept. */
function describe(error: unknown): object {
  if (!(error instanceof Error)) return { message: typeof error };
  const message = error.message.trim().split("\n").at(-1)?.slice(0, 500);
  const stack = error.stack
    ?.split("\n")
    .filter((line) => /^\s+at /.test(line))
    .map((line) => line.trim());
  return { type: error.name, code: (error as { code?: unknown }).code, message, stack };
}
