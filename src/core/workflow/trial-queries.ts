import { holds, requireCaller } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import type { Maybe } from "../values/maybe.ts";
import { parseText } from "../values/text.ts";
import { absentAssignees } from "./assignees.ts";
import { checkDefinition, requireValid } from "./definition/check.ts";
import type { Problem } from "./definition/definition.ts";
import { checkedContext } from "./start.ts";
import { checkOnServer } from "./templates.ts";
import { type SimulatedNode, simulate } from "./trial/simulation.ts";
import { warningsOf } from "./trial/warnings.ts";

/** Trying a definition out before it is saved. */

export async function workflowWarnings(ctx: Context, text: string): Promise<Problem[]> {
  const caller = requireCaller(ctx);
  const { definition } = await checkDefinition(parseText(text, "definition"));
  const warnings = await warningsOf(definition);
  // An author would learn who exists from starting the workflow. Anybody else needs the right to look.
  const mayLookUp =
    holds(caller, "workflow:create") ||
    holds(caller, "workflow:manage") ||
    (holds(caller, "user:read") && holds(caller, "role:read"));
  if (mayLookUp)
    for (const [key, message] of await absentAssignees(ctx.core.db, definition)) warnings.add(key, message);
  return warnings.list;
}

/** It reads nothing that is stored, so it is open to anyone who is signed in. */
export async function simulateWorkflow(
  ctx: Context,
  trial: { definition: string; context?: Maybe<string>; outputs?: unknown },
): Promise<SimulatedNode[]> {
  requireCaller(ctx);
  const definition = requireValid(await checkOnServer(ctx, parseText(trial.definition, "definition")));
  return simulate(definition, checkedContext(trial.context ?? null), trial.outputs, ctx.core.now());
}
