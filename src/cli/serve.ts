import { setFlagsFromString } from "node:v8";
import { readEnvironment } from "./environment.ts";

/** The commands that need the server's code. It is loaded only here, so that no other command pays for it. */

export async function serve(): Promise<never> {
  prepareRuntime();
  await (await import("../server/run.ts")).runServer(readEnvironment());
  process.exit(0);
}

export async function demo(): Promise<never> {
  prepareRuntime();
  await (await import("../demo/demo.ts")).runDemo(readEnvironment());
  process.exit(0);
}

export async function copyData(
  direction: "backUp" | "restore",
  path: string,
  progress: (table: string, rows: number) => void,
): Promise<void> {
  await (await import("../server/backups.ts"))[direction](readEnvironment(), path, progress);
}

export async function resetPassword(email: string): Promise<string> {
  prepareRuntime();
  return (await import("../server/password-reset.ts")).resetPasswordOf(readEnvironment(), email);
}

function prepareRuntime(): void {
  // The GraphQL library reads this as it loads, and is much slower in any other mode.
  process.env.NODE_ENV = "production";
  // Optimising Prisma's WebAssembly costs some 70 MB for good, and its results are cached anyway.
  for (const flag of ["--no-wasm-tier-up", "--no-wasm-dynamic-tiering", "--liftoff-only"]) setFlagsFromString(flag);
  // Loading the libraries teaches V8 that some kinds of object live long. It would then put those of every request
  // straight into the old generation, where collecting them costs about a fifth of a read.
  setFlagsFromString("--no-allocation-site-pretenuring");
}
