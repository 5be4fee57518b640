import { createCipheriv, createDecipheriv, randomBytes, scryptSync } from "node:crypto";
import { columns, raw } from "../../db/client.ts";
import { conflict } from "../values/refusal.ts";
import type { Core } from "./context.ts";
import { perServer } from "./per-server.ts";

/** The stored form of a secret that the server has to read again: encrypted where `ARP_SECRET_KEY` is set. */

/** What a stored secret starts with. */
const PLAIN = "plain:";
const ENCRYPTED = "aes-256-gcm:";
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** The setting may be a phrase that a person chose, so each guess at it is made costly. */
const keyOf = perServer(({ settings: { secretKey } }) =>
  secretKey === undefined ? null : scryptSync(secretKey, "ARP_SECRET_KEY", 32),
);

export function sealSecret(core: Core, secret: string): string {
  const key = keyOf(core);
  if (!key) return PLAIN + secret;
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key, iv);
  const encrypted = Buffer.concat([cipher.update(secret, "utf8"), cipher.final()]);
  return ENCRYPTED + Buffer.concat([iv, cipher.getAuthTag(), encrypted]).toString("base64");
}

/** `what` names it in a refusal, as in `the secrets of connector "shop"`. */
export function openSecret(core: Core, stored: string, what: string): string {
  if (stored.startsWith(PLAIN)) return stored.slice(PLAIN.length);
  const key = keyOf(core);
  const refuse = (why: string): Error =>
    conflict(
      `cannot decrypt ${what}: ${why}; start the server with the key that was in use, or enter the secret again`,
    );
  if (!key) throw refuse("ARP_SECRET_KEY is not set");
  const bytes = Buffer.from(stored.slice(ENCRYPTED.length), "base64");
  try {
    const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString();
  } catch {
    throw refuse("ARP_SECRET_KEY has changed");
  }
}

/** A column of sealed secrets, in a table that has an `id`. */
export interface SecretColumn {
  table: string;
  column: string;
}

/** At the start: encrypts what was stored before the key was set. */
export async function encryptPlainSecrets(core: Core, secretColumns: SecretColumn[]): Promise<void> {
  if (core.settings.secretKey === undefined) return;
  for (const each of secretColumns) {
    const [table, column] = [raw(each.table), columns([each.column])];
    const rows = await core.db.$queryRaw<{ id: number; stored: string }[]>`
      SELECT id, ${column} AS stored FROM ${table} WHERE starts_with(${column}, ${PLAIN})`;
    for (const { id, stored } of rows) {
      const sealed = sealSecret(core, stored.slice(PLAIN.length));
      await core.db.$executeRaw`UPDATE ${table} SET ${column} = ${sealed} WHERE id = ${id} AND ${column} = ${stored}`;
    }
  }
}
