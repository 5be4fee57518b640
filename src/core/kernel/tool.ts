import type { z } from "zod";
import type { Context } from "./context.ts";

/** A tool that the server runs itself: for a workflow's steps, and for MCP hosts. It checks access as any function of `core` does. */
export interface BuiltInTool<Input extends z.ZodObject = z.ZodObject> {
  name: string;
  description: string;
  input: Input;
  /** What a second call with the same input does. Only `writes` is never repeated where its outcome is unknown. */
  effect: "reads" | "idempotent" | "writes";
  /** What a call would have to wait for now, as a clause. A `tool` node is put off until there is nothing. */
  pending?(ctx: Context, input: z.output<Input>): Promise<string | null>;
  /** Resolves to a JSON object, or throws a refusal. */
  run(ctx: Context, input: z.output<Input>, signal: AbortSignal): Promise<Record<string, unknown>>;
}
