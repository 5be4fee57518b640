import { shorten } from "../core/values/text.ts";

/** The ways in which work on an item can end early. Any other error counts as one failed attempt at it. */

/** No item is at fault: the model is away, the budget is spent, or the runner is stopping. The work waits, however long. */
export class Pause extends Error {
  /** The longest that the runner rests before it looks again. */
  readonly restSeconds: number;
  /** How long the item in hand lets those behind it go first, in case it is the only one that meets this. */
  readonly yieldSeconds: number;

  constructor(reason: string, restSeconds = 30, yieldSeconds = 0) {
    super(reason);
    this.restSeconds = restSeconds;
    this.yieldSeconds = yieldSeconds;
  }
}

/** Another attempt would end the same way, so the item fails now, with this reason. */
export class DeadEnd extends Error {}

/** The task that the work was for is no longer the agent's, so nothing more is done for it. */
export class TaskLost extends Error {
  readonly taskId: string;

  constructor(taskId: string, message: string) {
    super(message);
    this.taskId = taskId;
  }
}

export const budgetIsSpent = (): Pause => new Pause("the daily token budget allows no further model call", 5);

export const outOfTurns = (turns: number): DeadEnd =>
  new DeadEnd(`the model ran out of turns: ${turns} (ARP_AGENT_MAX_ITERATIONS)`);

export const leftOpen = (lastText: string): DeadEnd =>
  new DeadEnd(`the model stopped without closing the task${lastText && `. It said: ${shorten(lastText, 1000)}`}`);

/** Marks the error of a run that was paused, which does not count against its item. */
export const PAUSED = "paused: ";
