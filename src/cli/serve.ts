import { setFlagsFromString } from "node:v8";
import { readEnvironment } from "./environment.ts";

/** `arp serve`. The server is loaded only here, so that no other command pays for it. */
export async function serve(): Promise<never> {
  // The GraphQL library reads this as it loads, and is much slower in any other mode.
  process.env.NODE_ENV = "production";
  // Optimising Prisma's WebAssembly costs some 70 MB for good, and its results are cached anyway.
  for (const flag of ["--no-wasm-tier-up", "--no-wasm-dynamic-tiering", "--liftoff-only"]) setFlagsFromString(flag);
  const { runServer } = await import("../server/run.ts");
  await runServer(readEnvironment());
  process.exit(0);
}
