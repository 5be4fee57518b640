import bcrypt from "bcrypt";
import { badInput } from "../values/refusal.ts";
import { storable } from "../values/text.ts";
import { randomSecret } from "./tokens.ts";

const COST = 10;
/** bcrypt ignores what comes after. */
const MAX_BYTES = 72;
const MIN_CHARACTERS = 8;
/** Compared where there is no real hash, so that an unknown email takes as long as a wrong password. */
const DECOY = `$2b$${COST}$${"a".repeat(53)}`;

export function passwordProblem(password: string): string | null {
  if (Buffer.byteLength(storable(password)) > MAX_BYTES) return `must be at most ${MAX_BYTES} bytes long`;
  return [...password].length < MIN_CHARACTERS ? `must be at least ${MIN_CHARACTERS} characters long` : null;
}

/** A leading dash would read as a flag on a command line. */
export const generatePassword = (): string => randomSecret(18).replace(/[-_]/g, "x");

/** bcrypt's promises run on the thread pool, off the event loop. */
export async function hashPassword(password: string): Promise<string> {
  const problem = passwordProblem(password);
  if (problem) throw badInput(`password ${problem}`);
  return bcrypt.hash(storable(password), COST);
}

export async function passwordMatches(password: string, hash: string | null | undefined): Promise<boolean> {
  const matches = await bcrypt.compare(storable(password), hash ?? DECOY);
  return matches && Boolean(hash) && passwordProblem(password) === null;
}
