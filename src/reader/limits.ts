export const READING_LIMITS = {
  pages: 1000,
  /** Of one image, or of one page of a TIFF. */
  pixels: 120_000_000,
  unpackedBytes: 200 * 2 ** 20,
  characters: 10_000_000,
};

export interface ProcessLimits {
  memoryBytes: number;
  /** For one job. It counts the processor's time, since on a busy machine a process of low priority mostly waits. */
  processorMs: number;
  idleMs: number;
}

export const PROCESS_LIMITS: ProcessLimits = { memoryBytes: 1536 * 2 ** 20, processorMs: 120_000, idleMs: 30_000 };
