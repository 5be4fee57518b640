import { z } from "zod";
import { join, type Row, sql } from "../../../db/client.ts";
import { requirePermission } from "../../kernel/caller.ts";
import { readPage } from "../../kernel/paging.ts";
import type { BuiltInTool } from "../../kernel/tool.ts";
import { storable } from "../../values/text.ts";
import { DOCUMENTS } from "../kinds.ts";
import { isInScope, scopeOf } from "../scope.ts";
import { badCursor, IN_SERVICE, PAGING, pageSize, shortened } from "./inputs.ts";

const input = z.strictObject({
  query: z.string().nullish().describe("Only those whose name holds this."),
  ...IN_SERVICE,
  ...PAGING,
});

export const browseDocuments: BuiltInTool<typeof input> = {
  name: "browse_documents_in_scope",
  description: "Lists the documents that you may read, the newest first.",
  input,
  effect: "reads",
  async run(ctx, { query, service_id, limit, cursor }) {
    const scope = scopeOf(requirePermission(ctx, "document:read"), [DOCUMENTS], service_id);
    if (cursor && !/^\d{1,10}$/.test(cursor)) throw badCursor(cursor);
    const conditions = [
      scope.serviceId === null ? sql`true` : isInScope(scope, sql`"serviceId"`),
      query ? sql`strpos(lower(name), lower(${storable(query)})) > 0` : sql`true`,
    ];
    const size = pageSize(limit);
    const page = { first: size + 1, after: cursor, order: "NEWEST_FIRST" } as const;
    const rows = await readPage<Row.Document>(ctx, "documents", join(conditions, " AND "), page);
    const documents = rows.slice(0, size).map((document) => ({
      document_id: String(document.id),
      name: document.name,
      media_type: document.mediaType,
      status: document.status,
      page_count: document.pageCount,
      description: shortened(document.description, 200),
      created_at: document.createdAt.toISOString(),
    }));
    return { documents, next_cursor: rows.length > size ? documents.at(-1)?.document_id : null };
  },
};
