import type { Row } from "../../db/client.ts";
import { readViewer } from "../access/viewers.ts";
import { type Bounds, boundsOf, isBound } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { seesService } from "../kernel/sight.ts";
import { nextRun } from "./definition/cron.ts";
import { type NodeDefinition, nodeOf } from "./definition/definition.ts";
import { createInstance, readStartable } from "./start.ts";

/** The cron triggers of active templates. Each has one row, which holds its next run. */

type Authorship = Pick<Row.WorkflowVersion, "createdById"> & Bounds;

export async function clearSchedules(tx: Change, templateId: number): Promise<void> {
  await tx.db.workflowSchedule.deleteMany({ where: { templateId } });
}

/** Stores the next run after now for each of these nodes that is a cron trigger. */
export async function setSchedules(tx: Change, templateId: number, nodes: NodeDefinition[]): Promise<void> {
  const rows = [];
  for (const { key, cron, timezone } of nodes) {
    const dueAt = cron === undefined ? null : nextRun(cron, timezone, tx.now);
    if (dueAt) rows.push({ templateId, nodeKey: key, dueAt });
    // A time zone costs a millisecond or so, and a definition may have 2,000 of them.
    if (dueAt) await new Promise(setImmediate);
  }
  if (rows.length > 0) await tx.db.workflowSchedule.createMany({ data: rows });
}

/**
 * Starts the run that is due, and returns when it was due. The next one is counted from now, so runs that were missed
 * make one. A missing assignee does not stop it: a refusal would reach nobody, and an instance shows what it waits for.
 */
export function fireSchedule(ctx: Context, templateId: number, nodeKey: string): Promise<Date | null> {
  return change(ctx, async (tx) => {
    // The template's lock comes first, as it does where the template is edited.
    await tx.db.$executeRaw`SELECT FROM workflow_templates WHERE id = ${templateId} FOR SHARE`;
    const [due] = await tx.db.$queryRaw<{ dueAt: Date }[]>`
      DELETE FROM workflow_schedules WHERE "templateId" = ${templateId} AND "nodeKey" = ${nodeKey} AND "dueAt" <= ${tx.now}
      RETURNING "dueAt"`;
    if (!due) return null;
    const startable = await readStartable(tx, "server", templateId);
    const { serviceId } = startable.template;
    const version = await currentVersionOf(tx, startable.template);
    if (!(await mayRunIn(tx, version, serviceId))) {
      await deactivate(tx, templateId);
      return null;
    }
    const trigger = nodeOf(startable.definition, nodeKey);
    await setSchedules(tx, templateId, [trigger]);
    if (trigger.overlap === "skip" && (await isLastRunUnfinished(tx, templateId, nodeKey))) return due.dueAt;
    const fields = { context: null, serviceId, startedById: version.createdById, ...boundsOf(version) };
    await createInstance(tx, startable, { ...fields, scheduledBy: nodeKey }, [nodeKey]);
    return due.dueAt;
  });
}

/** A run that is paused or has failed is unfinished: somebody may still bring it to its end. */
async function isLastRunUnfinished(tx: Change, templateId: number, scheduledBy: string): Promise<boolean> {
  const last = await tx.db.workflowInstance.findFirst({
    where: { templateId, scheduledBy },
    orderBy: { id: "desc" },
    select: { completedAt: true },
  });
  return last?.completedAt === null;
}

export function currentVersionOf(
  tx: Change,
  { id, version }: Pick<Row.WorkflowTemplate, "id" | "version">,
): Promise<Authorship> {
  return tx.db.workflowVersion.findUniqueOrThrow({
    where: { templateId_version: { templateId: id, version } },
    select: { createdById: true, boundServiceId: true, boundOrganizationId: true },
  });
}

/** Whether a version's author may still put work into a service, within the bounds of the key that they saved it with. */
export async function mayRunIn(tx: Change, version: Authorship, serviceId: number | null): Promise<boolean> {
  if (serviceId === null) return !isBound(version);
  const author = await readViewer(tx.db, version.createdById, version);
  if (author) return seesService(author, serviceId);
  // The schedules of someone who is deleted go on wherever anybody could have made them.
  return !isBound(version) && (await tx.db.service.count({ where: { id: serviceId, visibility: "OPEN" } })) > 0;
}

/** A refusal would reach nobody. An inactive template shows, and whoever activates it again takes its schedules over. */
async function deactivate(tx: Change, id: number): Promise<void> {
  await clearSchedules(tx, id);
  const template = await tx.db.workflowTemplate.update({ where: { id }, data: { isActive: false, updatedAt: tx.now } });
  tx.log("workflow_templates", "UPDATE", template);
  tx.core.log.warn(
    { templateId: id },
    "whoever scheduled a template no longer reaches its service, so it is now inactive",
  );
}
