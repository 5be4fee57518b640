import { z } from "zod";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { pendingReading } from "../sheets.ts";

/** Models and `{{ }}` give an id as a number as often as they give it as a string. */
export const DOCUMENT_ID = z
  .preprocess((id) => (typeof id === "number" ? String(id) : id), z.string())
  .describe("The document's id");

export const PROMPT = z.string().trim().max(10_000).nullish();

/** A tool that needs the document to have been read, unless it says otherwise. */
export const tool = <Input extends z.ZodObject<{ document_id: typeof DOCUMENT_ID }>>(
  definition: BuiltInTool<Input>,
): BuiltInTool => ({
  pending: (ctx, { document_id }: z.output<Input>) => pendingReading(ctx, document_id),
  ...definition,
});
