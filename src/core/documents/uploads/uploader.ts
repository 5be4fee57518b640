import type { Row } from "../../../db/client.ts";
import { type Caller, requireCaller, requireHolding } from "../../kernel/caller.ts";
import type { Change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { chooseService, requireMayPutInto } from "../../kernel/placement.ts";
import { visibleTo } from "../../kernel/policy.ts";
import { lockVisible } from "../../kernel/rows.ts";
import { badInput, forbidden, found } from "../../values/refusal.ts";
import type { DocumentPlace } from "../store.ts";

/** Who may upload, and where their upload goes. */

export const templateOf = (caller: Caller): number | null => caller.credential?.templateId ?? null;

/** For the two HTTP routes, which a key that is bound to a template may use as well. */
export async function requireOutsideUploader(ctx: Context): Promise<Caller> {
  const keyId = ctx.caller?.credential?.apiKeyId;
  const caller = ctx.caller && templateOf(ctx.caller) !== null ? ctx.caller : requireCaller(ctx);
  if (
    keyId &&
    templateOf(caller) !== null &&
    (await ctx.core.db.apiKey.findUnique({ where: { id: keyId } }))?.onlyHook
  ) {
    throw forbidden(
      `this API key is from before uploads, and can only start its workflow, with POST /hooks/${templateOf(caller)}; create a new key to upload`,
    );
  }
  requireHolding(caller, "document:create");
  return caller;
}

/** With the task or in the service that is named, or else in the key's service, or else in its template's. */
export async function placeUpload(tx: Change, caller: Caller, named: DocumentPlace): Promise<DocumentPlace> {
  const templateId = templateOf(caller);
  if (templateId !== null) {
    const serviceId = caller.boundServiceId ?? (await serviceOfTemplate(tx, caller, templateId));
    if (named.taskId !== null || (named.serviceId ?? serviceId) !== serviceId)
      throw forbidden("this API key is bound to a workflow, and uploads only to that; leave serviceId and taskId out");
    await requireMayPutInto(tx, caller, serviceId);
    return { serviceId, taskId: null };
  }
  if (named.taskId !== null) return placeWithTask(tx, caller, named.taskId, named.serviceId);
  const serviceId = named.serviceId ?? chooseService(caller, null);
  await requireMayPutInto(tx, caller, serviceId);
  return { serviceId, taskId: null };
}

/** Holds the task in its service until the change ends. A guest may add to their task too. */
export async function placeWithTask(
  tx: Change,
  caller: Caller,
  taskId: number,
  namedServiceId: number | null,
): Promise<DocumentPlace> {
  const { serviceId } = found(await lockVisible<Row.Task>(tx.db, caller, "tasks", taskId), "task");
  if (namedServiceId === null) return { serviceId, taskId };
  await requireMayPutInto(tx, caller, namedServiceId);
  if (namedServiceId !== serviceId)
    throw badInput("a task's document lies in the task's service, and that is another; leave serviceId out");
  return { serviceId, taskId };
}

/** Also of one that is deleted or inactive, since the document is kept where the start is refused. */
async function serviceOfTemplate(tx: Change, caller: Caller, id: number): Promise<number | null> {
  const [template] = await tx.db.$queryRaw<{ serviceId: number | null }[]>`
    SELECT "serviceId" FROM workflow_templates WHERE id = ${id} AND ${visibleTo(caller, "workflow_templates")} FOR KEY SHARE`;
  return found(template, "workflow template").serviceId;
}
