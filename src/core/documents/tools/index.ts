import type { BuiltInTool } from "../../kernel/tool.ts";
import { createDocumentDescription } from "./description.ts";
import { createDocumentOcr } from "./ocr.ts";
import { createDocumentEmbedding, findSimilarDocuments } from "./pixels.ts";
import { createDocumentSegmentation } from "./segmentation.ts";

/** The tools that look at a document's pages. Those that search belong to the floor above. */
export const PAGE_TOOLS: BuiltInTool[] = [
  createDocumentOcr,
  createDocumentDescription,
  createDocumentEmbedding,
  createDocumentSegmentation,
  findSimilarDocuments,
];
