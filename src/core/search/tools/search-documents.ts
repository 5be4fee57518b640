import { z } from "zod";
import { getDocument } from "../../documents/queries.ts";
import { requirePermission } from "../../kernel/caller.ts";
import type { Context } from "../../kernel/context.ts";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { badInput } from "../../values/refusal.ts";
import { parseFilledText } from "../../values/text.ts";
import { findHits, LONGEST_QUERY, parseQuery } from "../find.ts";
import { DESCRIPTIONS, DOCUMENTS, type Kind } from "../kinds.ts";
import { scopeOf } from "../scope.ts";
import { quoteFrom } from "../text/excerpt.ts";
import { citationOf, IN_SERVICE, optionalId, PAGING, pageSize, parseOffset } from "./inputs.ts";

const searchInput = z.strictObject({
  query: z.string().describe("Words, or a whole question."),
  ...IN_SERVICE,
  ...PAGING,
});

async function rankedPage(
  ctx: Context,
  kind: Kind,
  input: z.output<typeof searchInput>,
  exceptId?: number,
): Promise<Record<string, unknown>> {
  const scope = scopeOf(requirePermission(ctx, "document:read"), [kind], input.service_id);
  const query = parseQuery(parseFilledText(input.query, "query"), "query");
  const start = parseOffset(input.cursor);
  const end = start + pageSize(input.limit);
  // One more tells whether there is a next page, and another makes up for the exception.
  const { hits, byMeaning } = await findHits(ctx.core, scope, query, end + 2);
  const others = hits.filter(({ id }) => id !== exceptId);
  const documents = others.slice(start, end).map(({ id, title, passages: [best] }) => ({
    document_id: String(id),
    name: title,
    page: best?.page ?? null,
    quote: quoteFrom(best?.text ?? "", query.terms),
    citation: citationOf(title, best?.page ?? null),
  }));
  return { documents, by: byMeaning ? "meaning" : "words", next_cursor: others.length > end ? String(end) : null };
}

export const searchDocuments: BuiltInTool<typeof searchInput> = {
  name: "search_documents_in_scope",
  description: "Searches the documents that you may read. Gives the best first, each with a quote and its page.",
  input: searchInput,
  effect: "reads",
  run: (ctx, input) => rankedPage(ctx, DOCUMENTS, input),
};

const similarInput = z.strictObject({
  document_id: optionalId("Find those that are described as this one is."),
  query: z.string().nullish().describe("Or those whose description is like this text."),
  ...IN_SERVICE,
  ...PAGING,
});

export const findSimilarDescriptions: BuiltInTool<typeof similarInput> = {
  name: "find_similar_descriptions",
  description:
    "Finds documents by their descriptions: by meaning where the server has an embedding model, else by words.",
  input: similarInput,
  effect: "reads",
  async run(ctx, { document_id: id, query, ...rest }) {
    const document = id ? await getDocument(ctx, id) : null;
    const text = query?.trim() || document?.description?.trim().slice(0, LONGEST_QUERY);
    if (text) return rankedPage(ctx, DESCRIPTIONS, { ...rest, query: text }, document?.id);
    throw badInput(
      document
        ? `document ${document.id} has no description; make one with create_document_description, or give a query`
        : "give a document_id or a query",
    );
  },
};
