import { PAGE_TOOLS } from "../../documents/tools/index.ts";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { browseDocuments } from "./browse-documents.ts";
import { createDescriptionEmbedding } from "./embed-description.ts";
import { readDocumentContext } from "./read-document.ts";
import { findSimilarDescriptions, searchDocuments } from "./search-documents.ts";

/** For a workflow's steps, and for MCP hosts at `/mcp?tools=documents`. */
export const DOCUMENT_TOOLS: BuiltInTool[] = [
  ...PAGE_TOOLS,
  createDescriptionEmbedding,
  findSimilarDescriptions,
  searchDocuments,
  browseDocuments,
  readDocumentContext,
];
