import { type DocumentNode, GraphQLError, getOperationAST, type OperationTypeNode, parse, validate } from "graphql";
import { LRUCache } from "lru-cache";
import { count, LIMITS } from "../core/limits.ts";
import { badInput, overLimit } from "../core/refusal.ts";
import { quote } from "../core/values/text.ts";
import { TimeLimitError, withinTime } from "../core/values/time-limit.ts";
import { InvalidDocument } from "./errors.ts";
import { schema } from "./schema.ts";
import { measure, tooDeep, type Widths } from "./shape.ts";

interface Parsed {
  document: DocumentNode;
  widths: Widths;
}

export interface Operation extends Parsed {
  type: `${OperationTypeNode}`;
  operationName: string | undefined;
}

/** Validation compares fields of the same name pair by pair, so a few thousand of them would hold the process. */
const VALIDATION_MS = 400;
/** A shorter query cannot come near that, and is spared the watchdog. */
const SHORT_QUERY = 1000;

/** A parsed document takes some hundred times its text in memory. */
const valid = new LRUCache<string, Parsed>({
  max: 1000,
  maxSize: 300_000,
  maxEntrySize: 20_000,
  sizeCalculation: (_, query) => query.length,
});

/** Parses and validates a query, or finds it among those that were. Throws where it cannot run. */
export function prepare(query: string, operationName: string | undefined): Operation {
  let parsed = valid.get(query);
  if (!parsed) {
    parsed = check(query);
    valid.set(query, parsed);
  }
  const operation = getOperationAST(parsed.document, operationName);
  if (operation) return { ...parsed, type: operation.operation, operationName };
  throw badInput(
    operationName
      ? `unknown operation ${quote(operationName)}`
      : "there are several operations; name one in operationName",
  );
}

function check(query: string): Parsed {
  try {
    const document = parse(query, { maxTokens: LIMITS.queryTokens });
    const widths = measure(document);
    const run = (): readonly GraphQLError[] => validate(schema, document, undefined, { maxErrors: 20 });
    const errors = query.length < SHORT_QUERY ? run() : withinTime(VALIDATION_MS, run);
    if (errors.length > 0) throw new InvalidDocument("GRAPHQL_VALIDATION_FAILED", errors);
    return { document, widths };
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep();
    if (error instanceof TimeLimitError) throw overLimit(`the query is too complex to validate: ${error.message}`);
    if (!(error instanceof GraphQLError)) throw error;
    if (error.message.includes("Parsing aborted"))
      throw overLimit(`the query is over the limit of ${count(LIMITS.queryTokens)} tokens`);
    throw new InvalidDocument("GRAPHQL_PARSE_FAILED", [error]);
  }
}
