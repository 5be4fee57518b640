import type { Core } from "../kernel/context.ts";
import { ROLE } from "../values/built-in.ts";
import { emailKey } from "./emails.ts";
import { changeAccess } from "./epoch.ts";
import { generatePassword, hashPassword } from "./passwords.ts";
import { replacePassword } from "./user-store.ts";

/** For whoever runs the server, and so has its database. Null where nobody has the email. */
export async function resetPassword(core: Core, email: string): Promise<string | null> {
  const password = generatePassword();
  const passwordHash = await hashPassword(password);
  return changeAccess({ core, caller: null }, async (tx) => {
    const user = await tx.db.user.findUnique({ where: { emailKey: emailKey(email) } });
    if (!user) return null;
    await replacePassword(tx, user.id, passwordHash);
    return password;
  });
}

export async function adminEmails({ db }: Core): Promise<string[]> {
  const where = { kind: "HUMAN", roles: { some: { roleId: ROLE.admin } } };
  return (await db.user.findMany({ where, orderBy: { id: "asc" }, take: 10 })).map(({ email }) => email);
}
