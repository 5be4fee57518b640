import { secondsAfter } from "../../values/time.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { literalOf } from "../definition/expressions.ts";
import { retriesOf } from "./retries.ts";
import type { Conditions, OpenTask } from "./state.ts";
import { secondsOf, type Times, timesOf } from "./times.ts";
import type { Transition } from "./transition.ts";

/** The task of one attempt: of a node, an item or a supervisor's member. */

export interface TaskInput extends Times {
  title: string;
  content: string;
  assignee: string | null;
  escalateTo: string | null;
  barredIds: number[];
}

export const paragraphs = (...texts: (string | null | undefined)[]): string => texts.filter(Boolean).join("\n\n");

/** Each assignee is filled in when it is read, so that a fault in one does not fail an attempt that goes to the other. */
export function taskInputOf(transition: Transition, node: NodeDefinition, briefing: string | null): TaskInput {
  const { evaluator } = transition;
  const barred = node.notBy?.flatMap((earlier) => {
    const { completedById, completedByIds } = transition.state(earlier);
    return completedById ?? completedByIds;
  });
  return {
    content: paragraphs(evaluator.text(node.content ?? []), briefing),
    title: evaluator.text(node.title ?? []) || node.key,
    get assignee() {
      return node.assignee ? evaluator.text(node.assignee).trim() : null;
    },
    get escalateTo() {
      return node.escalateTo ? evaluator.text(node.escalateTo).trim() : null;
    },
    barredIds: [...new Set(barred)],
    ...timesOf(evaluator, node),
  };
}

export function taskOf(
  node: NodeDefinition,
  input: TaskInput,
  { retryCount, error }: { retryCount: number; error: string | null },
  conditions: Conditions,
): Omit<OpenTask, "key"> {
  const whose = node.escalateTo && retryCount >= retriesOf(node, conditions) ? "escalateTo" : "assignee";
  return {
    type: "openTask",
    title: input.title,
    content: paragraphs(input.content, error && `The previous attempt failed: ${error}`),
    assignee: input[whose],
    literalAssignee: literalOf(node[whose] ?? []) !== null,
    priority: node.priority ?? "medium",
    dueDate: input.dueAt ? new Date(input.dueAt) : timeAfter(node, "dueIn", input, conditions.now),
    outputSchema: node.outputSchema ?? null,
    barredIds: input.barredIds,
  };
}

/** The end of a task's `dueIn` or of a `timeout`, where there is one. */
export function timeAfter(node: NodeDefinition, field: "timeout" | "dueIn", input: Times, now: Date): Date | null {
  const seconds = secondsOf(node, field, () => input);
  return seconds === undefined ? null : secondsAfter(now, seconds);
}
