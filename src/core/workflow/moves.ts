import { type Row, type Sql, sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { refuseDuplicate } from "../kernel/duplicates.ts";
import { followRecords } from "../kernel/event-policy.ts";
import { lockInBatches } from "../kernel/large-columns.ts";
import { quote } from "../values/text.ts";
import { requireMayEmpty } from "../work/service-delete.ts";
import { saveTasksWhere } from "../work/task-store.ts";
import { logInstance } from "./step.ts";

/** Moving templates and their runs from one service to another. */

const IN_PUBLIC = sql`("serviceId" IS NULL OR "serviceId" IN (SELECT id FROM services WHERE visibility = 'OPEN'))`;

/**
 * Has all that belongs to a template follow it, once it is stored in its new service. A run that was started in a closed
 * service of its own stays there: whoever moves the template may not see that service.
 */
export async function moveWithTemplate(tx: Change, template: Row.WorkflowTemplate, from: number | null): Promise<void> {
  const { id, serviceId: to } = template;
  followRecords(tx, "workflow_templates", sql`id = ${id}`);
  followRecords(tx, "api_keys", sql`"workflowTemplateId" = ${id}`);
  const ofTemplate = sql`"templateId" = ${id}`;
  // A child run that is left with no service would show what its parent gave it.
  await moveInstances(tx, to === null ? sql`${ofTemplate} AND "parentNodeId" IS NULL` : ofTemplate, from, to);
  if (to === null) return;
  const others = await tx.db.$queryRaw<{ serviceId: number | null }[]>`
    SELECT DISTINCT "serviceId" FROM workflow_instances WHERE ${ofTemplate} AND "serviceId" <> ${to} AND ${IN_PUBLIC}`;
  for (const { serviceId } of others) await moveInstances(tx, ofTemplate, serviceId, to);
  if (await tx.db.service.findFirst({ where: { id: to, visibility: { not: "OPEN" } } })) await gatherStrayTasks(tx, to);
}

/** For a closed service. A task that was moved away from its run would show what the run gave it. */
export function gatherStrayTasks(tx: Change, serviceId: number): Promise<void> {
  const ofItsRuns = sql`"workflowInstanceId" IN (SELECT id FROM workflow_instances WHERE "serviceId" = ${serviceId})`;
  return saveTasksWhere(tx, sql`${ofItsRuns} AND ${IN_PUBLIC}`, { serviceId });
}

/** The runs that these started, and that lie with them for want of a service of their own. */
const childrenOf = (ids: number[]): Sql => sql`
  "parentNodeId" IN (SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ANY(${ids}::int[]))
  AND "templateId" IN (SELECT id FROM workflow_templates WHERE "serviceId" IS NULL)`;

async function moveInstances(tx: Change, which: Sql, from: number | null, to: number | null): Promise<void> {
  const lay = from === null ? sql`"serviceId" IS NULL` : sql`"serviceId" = ${from}`;
  for await (const ids of lockInBatches(tx, "workflow_instances", sql`${which} AND ${lay}`)) {
    const data = { serviceId: to, updatedAt: tx.now };
    const instances = await tx.db.workflowInstance.updateManyAndReturn({ where: { id: { in: ids } }, data });
    const ofInstances = sql`"workflowInstanceId" = ANY(${ids}::int[]) AND ${lay}`;
    await saveTasksWhere(tx, ofInstances, { serviceId: to });
    // The rest of their histories: the instances, their nodes, and tasks that have been deleted.
    tx.db.$executeWithNext(sql`UPDATE events SET "serviceId" = ${to} WHERE ${ofInstances}`);
    for (const instance of instances) logInstance(tx, "UPDATE", instance);
    await moveInstances(tx, childrenOf(ids), from, to);
  }
}

/** For a service that is being deleted. A template that was deleted earlier stays behind, and is seen as the service was. */
export async function takeWorkflowsOutOf(tx: Change, service: Row.Service): Promise<void> {
  const serviceId = service.id;
  const templates = await tx.db.workflowTemplate.findMany({
    where: { serviceId, deletedAt: null },
    select: { id: true, name: true },
  });
  if (templates.length > 0) requireMayEmpty(service, "workflow templates");
  if (await tx.db.workflowInstance.findFirst({ where: { serviceId }, select: { id: true } }))
    requireMayEmpty(service, "runs");

  for (const { id, name } of templates) {
    const template = await refuseDuplicate(
      `failed to delete service: a template without a service is already named ${quote(name)}; rename one of the two first`,
      tx.db.workflowTemplate.update({ where: { id }, data: { serviceId: null, updatedAt: tx.now } }),
    );
    await moveWithTemplate(tx, template, serviceId);
    tx.log("workflow_templates", "UPDATE", template);
  }
  await moveInstances(tx, sql`true`, serviceId, null);
}
