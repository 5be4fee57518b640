import { counted, humanized } from "../ui/words.ts";
import type { Task } from "./task-query.ts";

const UNITS: [unit: string, seconds: number][] = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

function inWords(seconds: number): string {
  if (seconds === 0) return "at once";
  const [unit, length] = UNITS.find(([, each]) => seconds % each === 0) ?? ["second", 1];
  return `in ${counted(seconds / length, unit)}`;
}

/** People fail a task to say no, and do not expect it to come back. */
export function FailureNote({ task: { afterFailure, outcomes } }: { task: Task }) {
  if (!afterFailure) return null;
  const { retryInSeconds, retriesLeft, escalates, runGoesOn } = afterFailure;
  const choices = new Intl.ListFormat("en", { type: "disjunction" }).format(outcomes.map(humanized));
  return (
    <p className="muted">
      {retryInSeconds === null
        ? `It will not be tried again. ${runGoesOn ? "The run goes on without it." : "The run stops until somebody mends it."}`
        : `It will be tried again ${inWords(retryInSeconds)}, as a new task${escalates ? " that is escalated" : ""}. ${counted(retriesLeft, "attempt")} left.`}
      {outcomes.length > 0 && ` To decide instead, cancel and choose ${choices}.`}
    </p>
  );
}
