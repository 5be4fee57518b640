import type { Schema } from "../../client/index.ts";
import { sizeInWords } from "../../core/values/sizes.ts";
import { counted } from "../ui/words.ts";
import "./documents.css";

/** What is read of a document in a list. */
export const CARD = { id: true, name: true, status: true, size: true, pageCount: true, thumbnailUrl: true } as const;

export const pathTo = (id: string, page?: number | null): string =>
  `/documents/${id}${page && page > 1 ? `?page=${page}` : ""}`;

export const extentOf = ({ size, pageCount }: Pick<Schema.Document, "size" | "pageCount">): string =>
  sizeInWords(size) + (pageCount > 1 ? ` · ${counted(pageCount, "page")}` : "");
