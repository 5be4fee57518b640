import type { Schema, Selected } from "../../client/index.ts";
import { noteRefusal, refresh } from "./cache.ts";
import { arp } from "./session.ts";

/** Runs a mutation. When it returns, the views show its effect. */
export async function write<S extends Schema.MutationSelection>(selection: S): Promise<Selected<Schema.Mutation, S>> {
  try {
    const result = await arp.mutate(selection);
    await refresh();
    return result;
  } catch (error) {
    noteRefusal(error);
    throw error;
  }
}
