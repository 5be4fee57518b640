import type { Row } from "../../db/client.ts";
import { boundsOf, type Caller, requireCaller, requirePermission } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context, Core } from "../kernel/context.ts";
import { refuseDuplicate } from "../kernel/duplicates.ts";
import { Hook } from "../kernel/hook.ts";
import { chooseService, requireMayMove, requireMayPutInto } from "../kernel/placement.ts";
import { lockVisible } from "../kernel/rows.ts";
import { changesTo } from "../values/changes.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import type { Maybe } from "../values/maybe.ts";
import { found } from "../values/refusal.ts";
import { given, parseName, parseOptionalText, parseText } from "../values/text.ts";
import { type Checked, checkDefinition, loadDefinition, requireValid } from "./definition/check.ts";
import type { Definition, Problem } from "./definition/definition.ts";
import { moveWithTemplate } from "./moves.ts";
import { clearSchedules, currentVersionOf, mayRunIn, setSchedules } from "./schedules.ts";

export interface TemplateInput {
  name?: Maybe<string>;
  description?: Maybe<string>;
  definition?: Maybe<string>;
  isActive?: Maybe<boolean>;
  serviceId?: Maybe<string>;
}

/** Asks for the problems of a definition that take knowing the server's built-in tools. */
export const checkingDefinition = new Hook<[core: Core, definition: Definition], Problem[]>();

type Template = Row.WorkflowTemplate;

/** It reads nothing that is stored, so it is open to anyone who is signed in. */
export async function checkWorkflow(ctx: Context, definition: string): Promise<Problem[]> {
  requireCaller(ctx);
  return (await checkOnServer(ctx, parseText(definition, "definition"))).problems;
}

export async function createTemplate(
  ctx: Context,
  input: TemplateInput & { name: string; definition: string },
): Promise<Template> {
  const caller = requirePermission(ctx, "workflow:create");
  const name = parseName(input.name, "name");
  const fields = {
    name,
    nameKey: name,
    description: parseOptionalText(input.description ?? null, "description"),
    definition: await parseDefinition(ctx, input.definition),
    isActive: input.isActive ?? true,
    serviceId: chooseService(caller, input.serviceId),
  };
  return change(ctx, async (tx) => {
    await requireMayPutInto(tx, caller, fields.serviceId);
    const template = await refuseDuplicate(
      "failed to create workflow template: name is already in use",
      tx.db.workflowTemplate.create({ data: { ...fields, version: 1, createdById: caller.id, ...tx.stamps } }),
    );
    await addVersion(tx, template, caller);
    await schedule(tx, template);
    tx.log("workflow_templates", "CREATE", template);
    return template;
  });
}

export async function updateTemplate(ctx: Context, id: string, input: TemplateInput): Promise<Template> {
  const caller = requirePermission(ctx, "workflow:manage");
  const templateId = parseId(id, "workflow template");
  const name = given(input.name, "name", parseName);
  const edit = {
    name,
    nameKey: name,
    description: given(input.description, "description", parseOptionalText),
    definition: await given(input.definition, "definition", (text) => parseDefinition(ctx, text)),
    isActive: input.isActive ?? undefined,
    serviceId: parseOptionalId(input.serviceId, "service"),
  };
  return change(ctx, async (tx) => {
    // A move waits for the starts under way, so that their runs move too.
    const purpose = edit.serviceId === undefined ? "update" : "delete";
    const before = found(
      await lockVisible<Template>(tx.db, caller, "workflow_templates", templateId, purpose),
      "workflow template",
    );
    const changes = changesTo(before, edit);
    if (changes.serviceId !== undefined) await requireMayMove(tx, caller, before.serviceId, changes.serviceId);
    const isNewVersion =
      "definition" in changes ||
      (edit.definition !== undefined && (await hasLostAuthor(tx, before))) ||
      (await takesOverSchedules(tx, before, changes));
    const version = before.version + Number(isNewVersion);
    const template = await refuseDuplicate(
      "failed to update workflow template: name is already in use",
      tx.db.workflowTemplate.update({ where: { id: templateId }, data: { ...changes, version, updatedAt: tx.now } }),
    );
    if (isNewVersion) await addVersion(tx, template, caller);
    if ("serviceId" in changes) await moveWithTemplate(tx, template, before.serviceId);
    if ("definition" in changes || "isActive" in changes) await schedule(tx, template);
    tx.log("workflow_templates", "UPDATE", template);
    return template;
  });
}

/** Stops new starts. Its instances go on, and keep their history. */
export function deleteTemplate(ctx: Context, id: string): Promise<boolean> {
  const caller = requirePermission(ctx, "workflow:manage");
  const templateId = parseId(id, "workflow template");
  return change(ctx, async (tx) => {
    const template = await lockVisible<Template>(tx.db, caller, "workflow_templates", templateId);
    if (!template) return false;
    const data = { nameKey: null, isActive: false, deletedAt: tx.now, updatedAt: tx.now };
    await tx.db.workflowTemplate.update({ where: { id: templateId }, data });
    await clearSchedules(tx, templateId);
    tx.log("workflow_templates", "DELETE", template);
    return true;
  });
}

export async function checkOnServer({ core }: Context, text: string): Promise<Checked> {
  const checked = await checkDefinition(text);
  const further = await checkingDefinition.run(core, checked.definition);
  return { ...checked, problems: checked.problems.concat(...further) };
}

async function parseDefinition(ctx: Context, written: string | null): Promise<string> {
  const text = parseText(written, "definition");
  requireValid(await checkOnServer(ctx, text));
  return text;
}

/** No step acts for a deleted author, so the same text saved again is a new version. */
async function hasLostAuthor(tx: Change, template: Template): Promise<boolean> {
  const { createdById } = await currentVersionOf(tx, template);
  return (await tx.db.user.count({ where: { id: createdById, deletedAt: null } })) === 0;
}

/** Whoever moves or activates a scheduled template where its author does not reach becomes the author of a new version. */
async function takesOverSchedules(tx: Change, before: Template, changes: Partial<Template>): Promise<boolean> {
  if (!("serviceId" in changes || changes.isActive)) return false;
  const { nodes } = await loadDefinition(before.definition);
  if (![...nodes.values()].some((node) => node.cron !== undefined)) return false;
  return !(await mayRunIn(tx, await currentVersionOf(tx, before), { ...before, ...changes }.serviceId));
}

async function addVersion(tx: Change, { id, version, definition }: Template, author: Caller): Promise<void> {
  await tx.db.workflowVersion.createMany({
    data: {
      templateId: id,
      version,
      definition,
      createdById: author.id,
      ...boundsOf(author),
      byHost: author.byHost ?? false,
      createdAt: tx.now,
    },
  });
}

async function schedule(tx: Change, template: Template): Promise<void> {
  await clearSchedules(tx, template.id);
  if (template.isActive)
    await setSchedules(tx, template.id, [...(await loadDefinition(template.definition)).nodes.values()]);
}
