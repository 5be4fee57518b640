import { z } from "zod";
import type { BuiltInTool } from "../../kernel/tool.ts";

/** Models and `{{ }}` give an id as a number as often as they give it as a string. */
export const DOCUMENT_ID = z
  .preprocess((id) => (typeof id === "number" ? String(id) : id), z.string())
  .describe("The document's id");

export const PROMPT = z.string().trim().max(10_000).nullish();

/** Lets the type of `run`'s input follow from the schema. */
export const tool = <Input extends z.ZodObject>(definition: BuiltInTool<Input>): BuiltInTool => definition;
