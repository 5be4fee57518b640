import { z } from "zod";

/**
 * A backup is a gzip stream of frames, each a 4-byte length and that many bytes. The first is the manifest, as JSON.
 * Then comes each of its tables in Postgres's COPY text form, ended by an empty frame.
 */

export const FORMAT = 1;

export const manifestSchema = z.object({
  arpBackup: z.number(),
  createdAt: z.string(),
  /** The migrations that the data was stored under. */
  migrations: z.array(z.string()).min(1),
  /** In an order in which no table refers to a later one. */
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
  sequences: z.array(z.object({ name: z.string(), value: z.string() })),
});

export type Manifest = z.infer<typeof manifestSchema>;

/** Hears of each table when it is done. */
export type Progress = (table: string, rows: number) => void;

/** No frame is larger than a read from the socket, so one that claims to be is damage. */
const LARGEST_FRAME = 64 * 1024 * 1024;

export function frame(payload: Uint8Array): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(payload.length);
  return Buffer.concat([length, payload]);
}

export async function* framesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4) {
      const end = 4 + rest.readUInt32BE();
      if (end > LARGEST_FRAME) throw new Error("its content is not that of a backup");
      if (rest.length < end) break;
      yield rest.subarray(4, end);
      rest = rest.subarray(end);
    }
  }
}
