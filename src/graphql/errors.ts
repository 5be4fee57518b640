import { GraphQLError, type GraphQLFormattedError } from "graphql";
import type { Core } from "../core/kernel/context.ts";
import { toRefusal } from "../core/kernel/errors.ts";

export interface ResultError extends GraphQLFormattedError {
  extensions: { code: string; [detail: string]: unknown };
}

/** A query, or its variables, that GraphQL itself refuses. */
export class InvalidDocument extends Error {
  readonly code: string;
  readonly errors: readonly GraphQLError[];

  constructor(code: string, errors: readonly GraphQLError[]) {
    super(errors[0]?.message);
    this.code = code;
    this.errors = errors;
  }
}

/** GraphQL's own messages repeat the value that they refuse, at any length. */
const LONGEST_MESSAGE = 1000;
const MOST_ERRORS = 100;
/** That is the whole input where one of its fields is missing or misspelt. */
const INPUT_WITH_SECRETS =
  /(?<=^Variable "\$\w+" got invalid value )\{(?=.*\b(?:headers?|url): ).*\}(?=(?: at "[^"]*")?; )/s;

/** Every row of a list can raise an error, and often the very same one. */
export const firstDistinct = <E>(errors: readonly E[]): E[] => [...new Set(errors)].slice(0, MOST_ERRORS);

/** Turns whatever was thrown into what a caller may see, and counts it in the metrics. */
export function formatErrors(core: Core, thrown: readonly unknown[]): ResultError[] {
  return thrown.flatMap((error) => format(core, error));
}

function format(core: Core, error: unknown): ResultError[] {
  if (error instanceof InvalidDocument) {
    core.metrics.errors.inc({ code: error.code });
    return error.errors.map((each) => fromGraphQL(each, error.code));
  }
  if (!(error instanceof GraphQLError)) return [fromRefusal(core, error)];
  // An argument that its variable cannot fill is found while executing.
  const cause = error.originalError ?? error;
  if (cause instanceof GraphQLError && /^Argument /.test(error.message)) return [fromGraphQL(error, "BAD_USER_INPUT")];
  return [{ ...error.toJSON(), ...fromRefusal(core, cause) }];
}

function fromRefusal(core: Core, error: unknown): ResultError {
  const { message, code, details } = toRefusal(core, error);
  return { message, extensions: { ...details, code } };
}

function fromGraphQL(error: GraphQLError, code: string): ResultError {
  const whole = error.message.replace(INPUT_WITH_SECRETS, "{ … }");
  const half = LONGEST_MESSAGE / 2;
  const message = whole.length > LONGEST_MESSAGE ? `${whole.slice(0, half)} … ${whole.slice(-half)}` : whole;
  return { ...error.toJSON(), message: message.toWellFormed(), extensions: { code } };
}
