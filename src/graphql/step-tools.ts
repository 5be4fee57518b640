import { z } from "zod";
import type { Context } from "../core/kernel/context.ts";
import type { BuiltInTool } from "../core/kernel/tool.ts";
import { badInput, found, Refusal, type RefusalCode } from "../core/values/refusal.ts";
import { describeSchema, describeType } from "./describe.ts";
import { runOperation } from "./executor.ts";

/** The API as tools of a workflow's steps. They run in the one executor, as the step's caller. */

const variables = z.record(z.string(), z.unknown()).nullish().describe("Values for the operation's $variables.");

const tool = <Input extends z.ZodObject>(definition: BuiltInTool<Input>): BuiltInTool => definition;

export const GRAPHQL_TOOLS = [
  tool({
    name: "introspect",
    description: "Describes ARP's GraphQL API: every query and mutation, or the fields of one type.",
    input: z.object({ typeName: z.string().nullish().describe("Such as Task. Omit for the overview.") }),
    effect: "reads",
    run: async (_, { typeName }) => ({ text: typeName ? describeType(typeName) : describeSchema() }),
  }),
  tool({
    name: "query",
    description:
      "Reads from ARP with a GraphQL query, such as { tasks(filter: {open: true}, first: 20) { id title } }.",
    input: z.object({ query: z.string().describe("A GraphQL query."), variables }),
    effect: "reads",
    run: (ctx, input) => run(ctx, "query", input.query, input.variables),
  }),
  tool({
    name: "mutate",
    description:
      'Changes ARP with a GraphQL mutation, such as mutation { createTask(input: {title: "Call back", content: ""}) { id } }.',
    input: z.object({ mutation: z.string().describe("A GraphQL mutation."), variables }),
    effect: "writes",
    run: (ctx, input) => run(ctx, "mutation", input.mutation, input.variables),
  }),
];

async function run(
  { core, sender }: Context,
  wanted: "query" | "mutation",
  query: string,
  given: Record<string, unknown> | null | undefined,
): Promise<Record<string, unknown>> {
  const allow = (type: string): void => {
    if (type !== wanted) throw badInput(`this tool runs only a ${wanted}, and no ${type}`);
  };
  const request = { query, variables: given ?? undefined };
  const { result, committed } = await runOperation(core, found(sender, "sender"), request, { allow });
  const { data, errors } = result;
  if (!errors) return data ?? {};
  const codes = errors.map((error) => error.extensions?.code as RefusalCode);
  const code = codes.find((each) => each === "UNAVAILABLE" || each === "INTERNAL_SERVER_ERROR") ?? "BAD_USER_INPUT";
  const done = committed.length > 0 ? `; these succeeded before that: ${committed.join(", ")}` : "";
  const messages = [...new Set(errors.map((error) => error.message))].join("; ");
  throw new Refusal(code, messages + done, { tookEffect: committed.length > 0 });
}
