/** Where the bytes of files are kept. Nothing holds more than a piece of a file in memory. */
export interface ByteStore {
  /** `bytes` has exactly `size` of them, or throws. */
  write(fileId: string, size: number, bytes: AsyncIterable<Buffer>): Promise<void>;
  read(fileId: string): AsyncIterable<Buffer>;
  /** Also succeeds where nothing is stored. */
  remove(fileId: string): Promise<void>;
}
