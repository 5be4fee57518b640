import type { Queries } from "../../../db/client.ts";
import type { ByteStore } from "./byte-store.ts";

/** Stored files are read by this size, so it can never change. */
const CHUNK_BYTES = 256 * 1024;
/** Bytes arrive as hexadecimal text. A longer one would be a large object to V8, which keeps those for much longer. */
const READ_BYTES = CHUNK_BYTES / 8;

/** Each chunk is a statement of its own, so a slow sender or reader holds no connection. */
export function postgresStore(db: Queries): ByteStore {
  return {
    async write(fileId, size, bytes) {
      const chunk = Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES));
      let [index, filled] = [0, 0];
      const store = async (): Promise<void> => {
        await db.$executeRaw`
          INSERT INTO file_chunks ("fileId", index, bytes) VALUES (${fileId}, ${index}, ${chunk.subarray(0, filled)})`;
        [index, filled] = [index + 1, 0];
      };
      for await (const piece of bytes) {
        for (let taken = 0; taken < piece.length; ) {
          const copied = piece.copy(chunk, filled, taken);
          [taken, filled] = [taken + copied, filled + copied];
          if (filled === chunk.length) await store();
        }
      }
      if (filled > 0) await store();
    },

    async *read(fileId) {
      for (let offset = 0; ; offset += READ_BYTES) {
        const [piece] = await db.$queryRaw<{ bytes: Buffer }[]>`
          SELECT substring(bytes FROM ${(offset % CHUNK_BYTES) + 1}::int FOR ${READ_BYTES}::int) AS bytes FROM file_chunks
          WHERE "fileId" = ${fileId} AND index = ${Math.floor(offset / CHUNK_BYTES)}`;
        if (piece) yield piece.bytes;
        if (!piece || piece.bytes.length < READ_BYTES) return;
      }
    },

    async remove(fileId) {
      await db.fileChunk.deleteMany({ where: { fileId } });
    },
  };
}
