import type { GraphQLResolveInfo } from "graphql";
import { type Json, readJson } from "../../core/values/json.ts";
import type { RequestContext } from "../request.ts";

/** A JSON field that is stored as text. */
export function storedJson(text: string | null, ctx: RequestContext, info: GraphQLResolveInfo): Json {
  ctx.budget.chargeText(text?.length ?? 0, info);
  return readJson(text);
}
