import { documentsByIds } from "../../core/documents/queries.ts";
import { segmentsOf } from "../../core/documents/segments/store.ts";
import { similarDocuments } from "../../core/documents/similar.ts";
import type { Resolvers } from "../generated/types.ts";

export const segments: Resolvers = {
  Document: {
    segments: ({ id, pageCount }, _, ctx) => (pageCount === 0 ? [] : ctx.load(segmentsOf, id)),
    similar: ({ id, hasThumbnail }, { first }, ctx) => (hasThumbnail ? ctx.load(similarDocuments, id, first) : []),
  },
  Segment: {
    image: (segment, _, ctx) => ctx.loadOptional(documentsByIds, segment.imageId),
  },
};
