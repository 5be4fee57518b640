import { type Row, sql } from "../../db/client.ts";
import { groupedBy, readByIds, readOne } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context } from "../kernel/context.ts";
import { type PageInput, readPage } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { found } from "../values/refusal.ts";

type Template = Row.WorkflowTemplate;

export function listTemplates(ctx: Context, page: PageInput): Promise<Template[]> {
  requirePermission(ctx, "workflow:view");
  return readPage(ctx, "workflow_templates", sql`"deletedAt" IS NULL`, page);
}

export async function getTemplate(ctx: Context, id: string): Promise<Template> {
  requirePermission(ctx, "workflow:view");
  return readOne(ctx, "workflow_templates", id, "workflow template");
}

/** Deleted templates too: their instances still name them. */
export function templatesByIds(ctx: Context, ids: readonly number[]): Promise<(Template | null)[]> {
  requirePermission(ctx, "workflow:view");
  return readByIds(ctx, "workflow_templates", ids);
}

/** A run that was started in one service stays there when its template moves to another, which its readers may not see. */
export async function templatesOfInstances(
  ctx: Context,
  instances: readonly Row.WorkflowInstance[],
): Promise<Template[]> {
  const templates = await templatesByIds(
    ctx,
    instances.map((instance) => instance.templateId),
  );
  return instances.map((instance, index) => templates[index] ?? standInFor(instance));
}

function standInFor({ templateId, templateVersion, startedById, createdAt }: Row.WorkflowInstance): Template {
  const blank = {
    name: "(hidden)",
    nameKey: null,
    description: null,
    definition: "{}",
    serviceId: null,
    isActive: false,
  };
  return {
    ...blank,
    id: templateId,
    version: templateVersion,
    createdById: startedById,
    createdAt,
    updatedAt: createdAt,
    deletedAt: null,
  };
}

export async function versionsOf(ctx: Context, templateIds: readonly number[]): Promise<Row.WorkflowVersion[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const rows = await ctx.core.db.$queryRaw<Row.WorkflowVersion[]>`
    SELECT * FROM workflow_versions
    WHERE "templateId" = ANY(${templateIds}::int[]) AND ${visibleTo(caller, "workflow_versions")} ORDER BY version`;
  return groupedBy(templateIds, requireResolvable(rows), (row) => row.templateId);
}

/** For each instance, the text of the definition of its version. */
export async function definitionTextsOf(ctx: Context, instances: readonly Row.WorkflowInstance[]): Promise<string[]> {
  requirePermission(ctx, "workflow:view");
  const versions = await ctx.core.db.$queryRaw<Row.WorkflowVersion[]>`
    SELECT * FROM workflow_versions WHERE ("templateId", version) IN (
      SELECT "templateId", "templateVersion" FROM workflow_instances WHERE id = ANY(${instances.map(({ id }) => id)}::int[]))`;
  const texts = new Map(
    versions.map(({ templateId, version, definition }) => [`${templateId} ${version}`, definition]),
  );
  return instances.map(({ templateId, templateVersion }) =>
    found(texts.get(`${templateId} ${templateVersion}`), "workflow version"),
  );
}
