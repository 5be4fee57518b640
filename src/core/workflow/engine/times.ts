import { quote } from "../../values/text.ts";
import { durationSeconds, parseTime, secondsAfter } from "../../values/time.ts";
import type { DurationField, NodeDefinition } from "../definition/definition.ts";
import type { Text } from "../definition/expressions.ts";
import { EvaluationError, type Evaluator } from "./evaluator.ts";

/** The durations and times of a node, with their expressions filled in. */

/** A part of an input. A duration is here, in seconds, only where it has expressions; otherwise the definition has it. */
export interface Times {
  timeout?: number;
  dueIn?: number;
  dueAt?: string;
}

export function timesOf(evaluator: Evaluator, { timeout, dueIn, dueAt }: NodeDefinition): Times {
  // A form may leave a due date open.
  const isGiven = (text: Text): boolean => !["", "null"].includes(evaluator.text(text).trim());
  const times: Times = {};
  if (Array.isArray(timeout)) times.timeout = secondsIn(evaluator, timeout, "timeout");
  if (Array.isArray(dueIn) && isGiven(dueIn)) times.dueIn = secondsIn(evaluator, dueIn, "dueIn");
  if (dueAt && isGiven(dueAt)) times.dueAt = parseTime(evaluator.text(dueAt), '"dueAt"').toISOString();
  return times;
}

/** `input` is asked for only where the definition does not say. */
export function secondsOf(node: NodeDefinition, field: "timeout" | "dueIn", input: () => Times): number | undefined {
  const written = node[field];
  return Array.isArray(written) ? input()[field] : written;
}

/** When a trigger's wait ends. Null where it has none. */
export function endOfWait(evaluator: Evaluator, { delay = 0, until }: NodeDefinition, now: Date): Date | null {
  const end = until
    ? parseTime(evaluator.text(until), '"until"')
    : secondsAfter(now, Array.isArray(delay) ? secondsIn(evaluator, delay, "delay") : delay);
  return end > now ? end : null;
}

function secondsIn(evaluator: Evaluator, text: Text, field: DurationField): number {
  const filled = evaluator.text(text).trim();
  // The time that is left until a moment, as in `timestamp(context.at) - now`, runs out: that is lateness, and no fault.
  const isTimeLeft = text.some((part) => typeof part === "object" && part.type === "google.protobuf.Duration");
  const seconds = durationSeconds(isTimeLeft && filled.startsWith("-") ? 0 : filled);
  const refuse = (what: string): Error =>
    new EvaluationError(`${quote(field)} must come out as ${what}, not ${quote(filled)}`);
  if (seconds === null) throw refuse("a duration such as 90s, 10m, 4h, 2d or a number of seconds, up to 100 years");
  if (seconds === 0 && field === "timeout") throw refuse("more than 0 seconds");
  return seconds;
}
