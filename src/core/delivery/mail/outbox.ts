import type { Core } from "../../kernel/context.ts";
import { secondsAfter } from "../../values/time.ts";
import type { Letter } from "./letter.ts";
import { type Outcome, SEND_MS } from "./smtp.ts";

/** A letter that this server has taken under a lease, so that no other sends it too. */
export interface Outgoing {
  userId: number;
  /** Null where nothing is left to say. */
  letter: Letter | null;
  /** How many tries of it have failed before. */
  failures: number;
  finish(): Promise<unknown>;
  retryAt(time: Date): Promise<unknown>;
}

/** Takes the next letter of one kind that is due. */
export type Outbox = (core: Core) => Promise<Outgoing | null>;

/** Outlasts a try. After a crash, another server takes the letter when it ends. */
export const leaseEnd = (core: Core): Date => secondsAfter(core.now(), SEND_MS / 1000 + 30);

const LONGEST_PAUSE_SECONDS = { unreachable: 30, refused: 3600 };

export const pauseEnd = (core: Core, kind: Exclude<Outcome["kind"], "sent">, failures: number): Date =>
  secondsAfter(core.now(), Math.min(2 ** failures, LONGEST_PAUSE_SECONDS[kind]));
