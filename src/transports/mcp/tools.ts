import { type CallToolResult, INVALID_PARAMS, ProtocolError, type Tool } from "@modelcontextprotocol/server";
import { z } from "zod";
import { admit } from "../../core/access/admission.ts";
import { requireCaller } from "../../core/kernel/caller.ts";
import type { Context, Core, Sender } from "../../core/kernel/context.ts";
import { toRefusal } from "../../core/kernel/errors.ts";
import type { BuiltInTool } from "../../core/kernel/tool.ts";
import { forWaitingCaller } from "../../core/search/waiting-caller.ts";
import { isObject } from "../../core/values/json.ts";
import { badInput } from "../../core/values/refusal.ts";
import { quote } from "../../core/values/text.ts";
import { describeSchema, describeType } from "../../graphql/describe.ts";
import { type Answer, parseRequest, runOperation } from "../../graphql/executor.ts";
import { parseJsonText } from "../http/exchange.ts";
import { fitJson, fits, fitText } from "./fit.ts";
import type { ToolSet } from "./tool-sets.ts";

const VARIABLES = { type: "object", description: "Values for the operation's $variables." };

/** A model pays for these words on every turn. */
export const TOOLS: Tool[] = [
  {
    name: "introspect",
    description: "Describes ARP's GraphQL API: every query and mutation, or the fields of one type.",
    inputSchema: {
      type: "object",
      properties: { typeName: { type: "string", description: "Such as Task. Omit for the overview." } },
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
  },
  {
    name: "query",
    description:
      "Reads from ARP with a GraphQL query, such as { tasks(filter: {open: true}, first: 20) { id title content outputSchema } } or { users { id name description } }.",
    inputSchema: {
      type: "object",
      properties: { query: { type: "string", description: "A GraphQL query." }, variables: VARIABLES },
      required: ["query"],
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
  },
  {
    name: "mutate",
    description:
      'Changes ARP with a GraphQL mutation, such as mutation { completeTask(id: "7", output: {ok: true}) { id } }, failTask(id, reason), claimTask(id), createComment(input: {taskId, content}) or createMessage(input: {receivers: ["1"], content: "Hi"}).',
    inputSchema: {
      type: "object",
      properties: { mutation: { type: "string", description: "A GraphQL mutation." }, variables: VARIABLES },
      required: ["mutation"],
    },
    annotations: { readOnlyHint: false, openWorldHint: false },
  },
];

const TOO_LARGE =
  "the result is over the limit of 64 KiB. Ask for fewer fields, or page the list: give it first: 20, then after: <the last id seen>.";

const answer = (text: string): CallToolResult => ({ content: [{ type: "text", text }] });
const failed = (text: string): CallToolResult => ({ ...answer(fitText(text)), isError: true });

export async function callTool(
  core: Core,
  { listed, builtIn }: ToolSet,
  sender: Sender,
  name: unknown,
  args: unknown = {},
): Promise<CallToolResult> {
  const names = listed.map((tool) => tool.name);
  if (!names.some((known) => known === name)) {
    throw new ProtocolError(
      INVALID_PARAMS,
      `unknown tool ${quote(typeof name === "string" ? name : "")}; the tools are ${names.slice(0, -1).join(", ")} and ${names.at(-1)}`,
    );
  }
  try {
    if (!isObject(args)) throw badInput('"arguments" must be an object');
    const tool = builtIn.find((each) => each.name === name);
    if (tool) return answer(fitJson(await runBuiltIn(await admit(core, sender), tool, args)));
    if (name === "introspect") {
      requireCaller(await admit(core, sender));
      const { typeName = null } = args;
      if (typeName !== null && typeof typeName !== "string") throw badInput('"typeName" must be a string');
      return answer(typeName ? describeType(typeName) : describeSchema());
    }
    return name === "query"
      ? toReadResult(await run(core, sender, "query", args))
      : toWriteResult(await run(core, sender, "mutation", args));
  } catch (error) {
    return failed(toRefusal(core, error).message);
  }
}

function runBuiltIn(ctx: Context, tool: BuiltInTool, args: object): Promise<Record<string, unknown>> {
  requireCaller(ctx);
  const { data, error } = tool.input.safeParse(args);
  if (error) throw badInput(`the arguments do not fit: ${z.prettifyError(error)}`);
  return forWaitingCaller(ctx, (signal) => tool.run(ctx, data, signal));
}

function run(core: Core, sender: Sender, wanted: "query" | "mutation", args: Record<string, unknown>): Promise<Answer> {
  const query = args[wanted];
  if (typeof query !== "string") throw badInput(`the argument "${wanted}" is missing or is not a string`);
  // Models often send the variables as JSON text.
  const variables =
    typeof args.variables === "string" ? parseJsonText(args.variables || "null", '"variables"') : args.variables;
  const allow = (type: string): void => {
    if (type === "subscription") throw badInput("no tool runs a subscription; use resources/subscribe");
    if (type === wanted) return;
    throw badInput(
      type === "mutation"
        ? "the query tool runs no mutation; use the mutate tool"
        : "the mutate tool runs no query; use the query tool",
    );
  };
  return runOperation(core, sender, parseRequest({ query, variables }), { allow, signedInOnly: true });
}

const messagesOf = ({ result }: Answer): string =>
  [...new Set(result?.errors?.map((error) => error.message))].join("\n");

function toReadResult(read: Answer): CallToolResult {
  if (read.result?.errors) return failed(messagesOf(read));
  const text = JSON.stringify(read.result?.data);
  return fits(text) ? answer(text) : failed(TOO_LARGE);
}

/** A model repeats what it believes to have failed, so a mutation that took effect is never called a failure. */
function toWriteResult(write: Answer): CallToolResult {
  const { result, committed, uncommitted = [] } = write;
  if (!result?.errors) return answer(fitJson(result?.data ?? {}));
  if (committed.length > 0 && uncommitted.length === 0) {
    const note = `${committed.join(", ")} succeeded and must not be repeated, but the result could not be read whole: ${messagesOf(write)}`;
    return answer(fitJson({ ...result.data, note }));
  }
  const outcome = `\nThese did not take effect: ${uncommitted.join(", ")}\nThese succeeded and must not be repeated: ${committed.join(", ")}`;
  return failed(messagesOf(write) + (committed.length > 0 ? outcome : ""));
}
