import type { Core } from "../../kernel/context.ts";
import { perServer } from "../../kernel/per-server.ts";
import { type Background, repeat } from "../../kernel/repeat.ts";
import { AT_ONCE, storeNamed } from "./files.ts";

const SWEEP_MS = 60_000;
const BATCH = 20;

const sweeperOf = perServer((core) =>
  repeat(core.log, "remove discarded files", SWEEP_MS, () => removeDiscarded(core)),
);

export const startDiscardingFiles = (core: Core): Background => sweeperOf(core);

/** For after a change that discarded files. Without it they wait for the next sweep. */
export const removeDiscardedSoon = (core: Core): void => sweeperOf(core).poke();

/** Removes one batch of the files whose time is up, and says whether there is more. A row goes after its bytes. */
export async function removeDiscarded(core: Core): Promise<boolean> {
  const stores = core.settings.bucket ? ["postgres", "s3"] : ["postgres"];
  // Marked first, so that no server whose clock is behind can still keep one. In no order, so that none holds up the rest.
  const files = await core.db.$queryRaw<{ id: string; store: string }[]>`
    UPDATE files SET "discardAt" = ${AT_ONCE} WHERE id = ANY(ARRAY(
      SELECT id FROM files WHERE "discardAt" <= ${core.now()} AND store = ANY(${stores}::text[])
      ORDER BY store, random() LIMIT ${BATCH} FOR UPDATE SKIP LOCKED))
    RETURNING id, store`;
  for (const { id, store } of files.sort((a, b) => a.store.localeCompare(b.store))) {
    if (core.stopping.aborted) return false;
    await storeNamed(core, store).remove(id);
    await core.db.file.deleteMany({ where: { id } });
  }
  return files.length === BATCH;
}
