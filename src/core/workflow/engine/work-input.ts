import { quote } from "../../values/text.ts";
import { type NodeDefinition, SHAPE_FIELDS } from "../definition/definition.ts";
import type { Text } from "../definition/expressions.ts";
import { EvaluationError, type Evaluator } from "./evaluator.ts";
import { paragraphs, taskInputOf } from "./tasks.ts";
import { type Times, timesOf } from "./times.ts";
import type { Transition } from "./transition.ts";

/** What an item is given: the fields of its node with their expressions filled in. */

/** Those that its node has. The values of `SHAPE_FIELDS` are JSON texts, and those of `members` are inputs again. */
export interface WorkInput
  extends Times,
    Partial<Record<(typeof SHAPE_FIELDS)[number] | "path" | "prompt" | "system", string>> {
  members?: Record<string, string>;
}

const MUST_BE_OBJECTS = ["query", "input"];

/** As JSON text: a `TaskInput` for a task, and otherwise a `WorkInput`. The node's expressions have been prepared. */
export function workInputOf(transition: Transition, node: NodeDefinition, briefing: string | null): string {
  if (node.type === "task") return JSON.stringify(taskInputOf(transition, node, briefing));
  const { evaluator } = transition;
  const input: WorkInput = timesOf(evaluator, node);
  for (const field of SHAPE_FIELDS) {
    const shape = node[field];
    if (!shape) continue;
    const json = evaluator.value(shape, field);
    if (MUST_BE_OBJECTS.includes(field) && !json.startsWith("{"))
      throw new EvaluationError(`${quote(field)} must come out as an object, not ${quote(json)}`);
    input[field] = json;
  }
  if (node.path) input.path = pathOf(evaluator, node.path);
  if (node.system) input.system = evaluator.text(node.system);
  if (node.prompt) input.prompt = paragraphs(evaluator.text(node.prompt), briefing);
  if (node.members) {
    const members = [...node.members].map(([name, member]) => [name, workInputOf(transition, member, null)]);
    input.members = Object.fromEntries(members);
  }
  return JSON.stringify(input);
}

/** Marks where a value stands. No stored text holds it. */
const VALUE = "\0";

/** No escape keeps a server from reading `..` as a step up, and `/orders/` is not an order: so these are refused. */
function pathOf(evaluator: Evaluator, path: Text): string {
  const marked = evaluator.text(path, (value) => VALUE + encodeURIComponent(value));
  for (const segment of marked.split("?", 1).join("").split("/")) {
    const filled = segment.replaceAll(VALUE, "");
    if (filled !== segment && /^\.{0,2}$/.test(filled))
      throw new EvaluationError(`a part of "path" came out as ${quote(filled)}, which would name another address`);
  }
  return marked.replaceAll(VALUE, "");
}
