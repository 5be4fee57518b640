import { type ExecutionArgs, type ExecutionResult, execute, Kind, visit } from "graphql";
import type { CompiledQuery } from "graphql-jit";

/**
 * Compiles the queries that come again and again, which makes a list several times cheaper to resolve.
 * The reference executor stays the judge: it runs all mutations, and any query again that meets an error.
 */

const RUNS_BEFORE_COMPILING = 20;
const LARGEST_NODES = 500;

/** What is known of one cached operation. */
export interface Heat {
  runs: number;
  compiled?: CompiledQuery | undefined;
}

/** `afresh` gives the arguments for a second execution, since a context serves only one. */
export async function executeQuery(
  heat: Heat,
  args: ExecutionArgs,
  afresh: () => ExecutionArgs,
): Promise<ExecutionResult> {
  if (++heat.runs === RUNS_BEFORE_COMPILING) heat.compiled = await compile(args);
  if (!heat.compiled) return execute(args);
  const result = await heat.compiled.query(undefined, args.contextValue, args.variableValues ?? {});
  return result.errors ? execute(afresh()) : result;
}

async function compile({ schema, document, operationName }: ExecutionArgs): Promise<CompiledQuery | undefined> {
  // The compiler writes the query's names and strings into code. Only plain ones get there, so no text can become code.
  let [nodes, plain] = [0, true];
  visit(document, {
    enter: (node) => {
      nodes++;
      if (node.kind === Kind.DIRECTIVE) plain = false;
      // A long poll that met an error would wait twice.
      if (node.kind === Kind.NAME && (node.value in Object.prototype || node.value === "waitSeconds")) plain = false;
      if (node.kind === Kind.STRING && !/^[\w @.-]*$/.test(node.value)) plain = false;
    },
  });
  if (!plain || nodes > LARGEST_NODES || document.definitions.length > 1) return undefined;
  const { compileQuery, isCompiledQuery } = await import("graphql-jit");
  const compiled = compileQuery(schema, document, operationName ?? undefined, { disablingCapturingStackErrors: true });
  return isCompiledQuery(compiled) ? compiled : undefined;
}
