import { counted, humanized, periodOf } from "../ui/words.ts";
import type { Task } from "./task-query.ts";

const inWords = (seconds: number): string => (seconds === 0 ? "at once" : `in ${periodOf(seconds)}`);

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
