import { Reader } from "../../../reader/reader.ts";
import { perServer } from "../../kernel/per-server.ts";

/** The server's one reader. It starts its processes when it has work, and `ReadingQueue` stops it. */
export const readerOf = perServer((core) => new Reader({ languages: core.settings.ocrLanguages }));
