import { LEAST_ANSWER_TOKENS } from "./dialect.ts";
import type { ModelError } from "./errors.ts";
import type { Prompt } from "./prompt.ts";

/** Enough to show whether a call worked, and the id of what it made. */
const SHORTEST_RESULT = 400;
/** A cut adds a note of about this length, so a smaller one gains nothing. */
const SMALLEST_CUT = 200;

/**
 * After an overflow, tool results give way first, and then the room for the answer. The work's own text is never cut.
 * `tokens` is the prompt's estimate. Null where nothing can give way.
 */
export function makeRoom(
  prompt: Prompt,
  tokens: number,
  answerLimit: number,
  { contextTokens }: ModelError,
): { answerLimit: number } | null {
  if (cutResults(prompt, tokens, contextTokens === null ? null : contextTokens - answerLimit)) return { answerLimit };
  return answerLimit < 8 * LEAST_ANSWER_TOKENS ? null : { answerLimit: Math.floor(answerLimit / 2) };
}

/**
 * Cuts the longest tool results of a prompt that was too long. False where there is nothing left to cut. `tokens` is
 * the prompt's estimate, and `room` the tokens that it may have, where the provider has said.
 */
function cutResults({ turns }: Prompt, tokens: number, room: number | null): boolean {
  const results = turns.filter((turn) => turn.role === "tool");
  const texts = results.map(({ content, shown }) => content.slice(0, shown));
  const total = (cap: number): number => texts.reduce((sum, text) => sum + Math.min(text.length, cap), 0);
  const resultTokens = Buffer.byteLength(JSON.stringify(texts)) / 3;
  // The estimate may say that the prompt fits already, so every cut takes a good part whatever it says.
  const share = room === null ? 1 / 3 : Math.min(0.6, 1 - (tokens - 0.9 * room) / resultTokens);

  let cap = Math.max(0, ...texts.map((text) => text.length));
  const wanted = share * total(cap);
  while (cap > SHORTEST_RESULT && total(cap) > wanted) cap = Math.max(Math.floor(cap * 0.9), SHORTEST_RESULT);
  const tooLong = results.filter(({ content, shown = content.length }) => shown > cap + SMALLEST_CUT);
  for (const result of tooLong) result.shown = cap;
  return tooLong.length > 0;
}
