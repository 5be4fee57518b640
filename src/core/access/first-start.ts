import type { Database } from "../../db/client.ts";
import type { Core } from "../kernel/context.ts";
import { ROLE } from "../values/built-in.ts";
import { changeAccess } from "./epoch.ts";
import { generatePassword, hashPassword } from "./passwords.ts";
import { randomSecret } from "./tokens.ts";
import { insertUser } from "./user-store.ts";

/** The secret that signs tokens where none is configured. The first server to start makes it for all. */
export async function sharedJwtSecret(db: Database): Promise<string> {
  await db.serverState.createMany({
    data: { id: 1, jwtSecret: randomSecret(48), accessEpoch: 0 },
    skipDuplicates: true,
  });
  return (await db.serverState.findUniqueOrThrow({ where: { id: 1 } })).jwtSecret;
}

export interface FirstAdmin {
  email: string;
  /** Set where none was configured. It is shown this once. */
  generatedPassword: string | null;
}

/** Creates the first admin on a database that has no user. Null on any other. */
export async function createFirstAdmin(
  core: Core,
  email: string,
  configured: string | undefined,
): Promise<FirstAdmin | null> {
  if (await core.db.user.findFirst()) return null;
  const password = configured ?? generatePassword();
  const passwordHash = await hashPassword(password);
  return changeAccess({ core, caller: null }, async (tx) => {
    if (await tx.db.user.findFirst()) return null;
    await insertUser(tx, { email, name: "Admin", kind: "HUMAN", passwordHash }, [ROLE.admin]);
    return { email, generatedPassword: configured === undefined ? password : null };
  });
}
