import { safeToolName, type ToolCall } from "../../model/reply.ts";
import { repairSchema } from "../../model/tool-schema.ts";
import { CallError } from "../connectors/call-error.ts";
import { count } from "../values/limits.ts";
import { writeJson } from "../values/write-json.ts";
import { DEFAULTS } from "../workflow/definition/fields.ts";
import type { Attempt, Closing } from "./attempt.ts";
import type { PastCall } from "./calls.ts";
import { Conversation, misuseOf } from "./conversation.ts";
import { documentsOf } from "./documents.ts";
import { largeAnswersOf } from "./large-answers.ts";
import { afterSetback } from "./setbacks.ts";
import { openTool, type StepTool } from "./toolbox.ts";

/** The `worker` node: a model with the tools that the node lists, and no others. */
export async function work(attempt: Attempt, past: PastCall[]): Promise<Closing> {
  const { tools: names = [], maxTurns = DEFAULTS.maxTurns } = attempt.node;
  const shown = await documentsOf(attempt);
  if (shown && "type" in shown) return shown;
  try {
    const tools = byOfferedName(await Promise.all(names.map((name) => openTool(attempt, name))));
    return await new Conversation(attempt, past, shown).carryOn({
      tools: [...tools].map(([name, { description, parameters }]) => ({
        name,
        description,
        parameters: repairSchema(parameters()),
        essential: true,
      })),
      mostTurns: maxTurns,
      limit: `its maxTurns of ${count(maxTurns)}`,
      serve: async (calls, conversation) => {
        for (const call of calls) await use(attempt, tools, call, conversation);
        return null;
      },
    });
  } catch (error) {
    // The model is not asked what to do about a call that got no answer: it would make it again.
    if (!(error instanceof CallError)) throw error;
    return afterSetback(attempt, error);
  }
}

/** Providers take no dot in a name, so `depot.find` is offered as `depot_find`. */
function byOfferedName(tools: StepTool[]): Map<string, StepTool> {
  const offered = new Map<string, StepTool>();
  for (const tool of tools) {
    let name = safeToolName(tool.name);
    for (let number = 2; offered.has(name); number++) name = safeToolName(`${number}_${tool.name}`);
    offered.set(name, tool);
  }
  return offered;
}

async function use(
  attempt: Attempt,
  tools: Map<string, StepTool>,
  call: ToolCall,
  conversation: Conversation,
): Promise<void> {
  const tool = tools.get(call.name) ?? [...tools.values()].find(({ name }) => name === call.name);
  if (!tool || !call.args) {
    conversation.tell(call.id, `Error: ${misuseOf(call, tool ? [call.name] : tools.keys())}`);
    return;
  }
  const { value, text, isError } = await tool.call(call.args);
  const turn = conversation.tell(call.id, isError ? `Error: ${text}` : text);
  attempt.calls.end(isError ? { error: text, turn } : { output: writeJson(value), turn });
  await attempt.calls.save(attempt.core.db);
  largeAnswersOf(attempt.core).release(attempt);
}
