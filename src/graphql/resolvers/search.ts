import { askDocuments } from "../../core/search/answers/ask.ts";
import { search } from "../../core/search/search.ts";
import type { Resolvers } from "../generated/types.ts";

export const finding: Resolvers = {
  Query: {
    search: (_, input, ctx) => search(ctx, input),
  },
  Mutation: {
    askDocuments: (_, input, ctx) => askDocuments(ctx, input),
  },
};
