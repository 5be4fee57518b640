import { usersByIds } from "../../core/access/users.ts";
import type { Resolvers } from "../generated/types.ts";

export const events: Resolvers = {
  Event: {
    record: (event, _, ctx, info) => {
      ctx.budget.chargeText(event.size, info);
      return event.record;
    },
    actor: (event, _, ctx) => ctx.loadOptional(usersByIds, event.actorId),
  },
};
