import { type Row, sql } from "../../db/client.ts";
import { lookUp, requireAlone } from "../../db/group/shared.ts";
import { drawIds } from "../../db/ids.ts";
import { wantedOf } from "../access/viewers.ts";
import { type Bounds, boundsOf, requireHolding, requirePermission, type Viewer, viewersOf } from "../kernel/caller.ts";
import { type Change, change } from "../kernel/change.ts";
import type { Context } from "../kernel/context.ts";
import { changeInGroup, LONGEST_GROUPED_TEXT } from "../kernel/group-commit.ts";
import { Hook } from "../kernel/hook.ts";
import { once } from "../kernel/idempotency.ts";
import { requireMayPutInto } from "../kernel/placement.ts";
import { visibleTo } from "../kernel/policy.ts";
import { hasEnded } from "../values/built-in.ts";
import { parseId, parseOptionalId } from "../values/ids.ts";
import { cleanJson } from "../values/json.ts";
import type { Maybe } from "../values/maybe.ts";
import { badInput, conflict, forbidden, found, unauthenticated } from "../values/refusal.ts";
import { parseOptionalText, quote, withoutByteOrderMark } from "../values/text.ts";
import { logTasks } from "../work/task-events.ts";
import { type Assignment, requireLiteralAssignees } from "./assignees.ts";
import { type Definition, nodeOf } from "./definition/definition.ts";
import { syntaxErrorIn } from "./definition/document.ts";
import { definitionCacheOf } from "./definitions.ts";
import { advanceInSlices } from "./engine/advance.ts";
import { requireFittingContext, titleOf } from "./engine/context.ts";
import { initialState, PENDING } from "./engine/state.ts";
import { parseContext } from "./engine/variables.ts";
import { startWork } from "./items/effects.ts";
import { noteOpenTasks } from "./next-tasks.ts";
import { conditionsOf, planOf } from "./plan.ts";
import { logInstance, logNewStatus, logNode, openTasks, takeSteps } from "./step.ts";
import { insertRun } from "./step-store.ts";

export interface StartInput {
  serviceId?: Maybe<string>;
  context?: Maybe<string>;
  idempotencyKey?: Maybe<string>;
}

export interface Startable {
  template: Pick<Row.WorkflowTemplate, "id" | "name" | "version" | "isActive" | "serviceId">;
  definition: Definition;
  /** Those that have been looked up already. */
  assignees?: Map<string, Assignment>;
}

/** A caller is about to start a run. The answer is what its definition names that does not exist. */
export const findingUnknownNames = new Hook<[tx: Change, startable: Startable], string[]>();

type Starter = Pick<Row.WorkflowInstance, "startedById"> & Bounds & Partial<Pick<Row.WorkflowInstance, "limitedBy">>;

const UNSET = { parentNodeId: null, parentItemId: null, scheduledBy: null, limitedBy: null };

/** A larger run is started by itself, so that it keeps no group waiting. */
const MOST_GROUPED_NODES = 50;

/** `start` may add to what `startRun` does, in the same change. */
export function startWorkflow(
  ctx: Context,
  id: string,
  input: StartInput,
  start = startRun,
): Promise<Row.WorkflowInstance> {
  const caller = requirePermission(ctx, "workflow:start");
  const templateId = parseId(id, "workflow template");
  const namedId = parseOptionalId(input.serviceId, "service") ?? null;
  const context = checkedContext(input.context ?? null);
  const ofTemplate = {
    scope: `start ${templateId}`,
    isOfScope: (instance: Row.WorkflowInstance) => instance.templateId === templateId,
  };
  return (input.idempotencyKey ? change : changeInGroup)(ctx, (tx) =>
    once(tx, { caller, key: input.idempotencyKey, table: "workflow_instances", ...ofTemplate }, () =>
      start(tx, caller, { templateId, namedId, context }),
    ),
  );
}

/** `namedId` is the service that was asked for. With `byHook` it starts at the webhook triggers, where there are any. */
export async function startRun(
  tx: Change,
  caller: Viewer,
  given: {
    templateId: number;
    namedId: number | null;
    context: string | null;
    byHook?: boolean;
    onDocuments?: boolean;
  },
): Promise<Row.WorkflowInstance> {
  const { templateId, namedId, context, byHook } = given;
  const startable = await readStartable(tx, caller, templateId);
  const triggers = byHook ? webhookTriggersOf(startable.definition) : [];
  const serviceId = startable.template.serviceId ?? namedId;
  if (namedId !== null) await requireMayPutInto(tx, caller, namedId);
  if (namedId !== null && namedId !== serviceId)
    throw badInput(
      `the template belongs to service ${serviceId}, so its runs cannot be put into another; leave serviceId out`,
    );
  requireFittingContext(startable.definition, context, given.onDocuments);
  const assignees = await requireKnownNames(tx, startable);
  return createInstance(
    tx,
    { ...startable, assignees },
    { context, serviceId, ...starterOf(caller) },
    triggers.length > 0 ? triggers : undefined,
  );
}

const webhookTriggersOf = ({ nodes }: Definition): string[] =>
  [...nodes.values()].filter((node) => node.webhook).map((node) => node.key);

/** The one thing that a key bound to a template can do. */
export function startByWebhook(
  ctx: Context,
  id: string,
  body: string,
  key: Maybe<string>,
  keptDays?: number,
): Promise<Row.WorkflowInstance> {
  const { caller } = ctx;
  if (!caller) throw unauthenticated();
  const templateId = parseId(id, "workflow template");
  if ((caller.credential?.templateId ?? templateId) !== templateId)
    throw forbidden("this API key is bound to another workflow");
  requireHolding(caller, "workflow:start");
  const context = checkedContext(requireJsonBody(withoutByteOrderMark(body)));

  return (key ? change : changeInGroup)(ctx, (tx) =>
    once(tx, { caller, key, keptDays, table: "workflow_instances", scope: `hook ${templateId}` }, async () => {
      const startable = await readStartable(tx, caller, templateId);
      const triggers = webhookTriggersOf(startable.definition);
      if (triggers.length === 0) {
        throw badInput('the workflow template has no webhook trigger; add a node {"type": "trigger", "webhook": true}');
      }
      requireFittingContext(startable.definition, context);
      const assignees = await requireKnownNames(tx, startable);
      return createInstance(
        tx,
        { ...startable, assignees },
        { context, serviceId: startable.template.serviceId, ...starterOf(caller) },
        triggers,
      );
    }),
  );
}

/** Whose rights a new run's steps have. One that a step starts stays within the rights of that step. */
export function starterOf(caller: Viewer): Starter {
  // A host is listed though it is the starter, since only this list can say that it is one.
  const others = (caller.byHost ? viewersOf(caller) : caller.jointly?.slice(1))?.map((each) => wantedOf(each, caller));
  return {
    startedById: caller.id,
    ...boundsOf(caller.jointly?.[0] ?? caller),
    limitedBy: others ? JSON.stringify(others) : null,
  };
}

/** Refuses a start that would reach a step with nothing behind it. Returns the assignees that it found. */
export async function requireKnownNames(
  tx: Change,
  startable: Startable,
  verb = "start",
): Promise<Map<string, Assignment>> {
  const problems = (await findingUnknownNames.run(tx, startable)).flat();
  if (problems.length > 0) throw badInput(`cannot ${verb} the workflow: ${problems.slice(0, 20).join("; ")}`);
  return requireLiteralAssignees(tx.db, startable.definition, verb);
}

/** Holds the template in its service until the change ends. */
export async function readStartable(tx: Change, viewer: Viewer | "server", templateId: number): Promise<Startable> {
  const visible = viewer === "server" ? sql`true` : visibleTo(viewer, "workflow_templates");
  const [stored] = await lookUp<Startable["template"]>(
    tx.db,
    sql`
    SELECT id, name, version, "isActive", "serviceId" FROM workflow_templates
    WHERE id = ${templateId} AND "deletedAt" IS NULL AND ${visible} FOR KEY SHARE`,
  );
  const template = found(stored, "workflow template");
  if (!template.isActive) throw conflict(`cannot start the workflow: template ${quote(template.name)} is inactive`);
  return {
    template,
    definition: await definitionCacheOf(tx.core).of(tx.db, { templateId, templateVersion: template.version }),
  };
}

/** Makes an instance and takes its first step, in a fixed number of statements. */
export async function createInstance(
  tx: Change,
  { template, definition, assignees = new Map() }: Startable,
  fields: Pick<Row.WorkflowInstance, "context" | "serviceId"> &
    Starter &
    Partial<Pick<Row.WorkflowInstance, "parentNodeId" | "parentItemId" | "scheduledBy">>,
  triggers?: string[],
): Promise<Row.WorkflowInstance> {
  if (definition.nodes.size > MOST_GROUPED_NODES || (fields.context?.length ?? 0) > LONGEST_GROUPED_TEXT)
    requireAlone(tx.db);
  const initial = initialState(definition.nodes.keys(), fields.context);
  const plan = await planOf(
    tx,
    definition,
    initial,
    await advanceInSlices(definition, initial, { type: "start", by: triggers }, conditionsOf(tx)),
    assignees,
  );
  const { nodes: changed, ...progress } = plan.state;

  const title = await titleOf(definition, fields.context, conditionsOf(tx));
  const ids = await drawIds(tx.db, {
    workflow_instances: 1,
    workflow_nodes: definition.nodes.size,
    tasks: plan.tasks.length,
  });
  const idOf = (key: string): number => found(ids.workflow_nodes[nodeOf(definition, key).position], "workflow node");
  const { causeId, hops } = tx.origin;
  const instance: Row.WorkflowInstance = {
    ...UNSET,
    ...fields,
    ...progress,
    ...tx.stamps,
    id: found(ids.workflow_instances[0], "workflow instance"),
    templateId: template.id,
    templateVersion: template.version,
    title,
    output: plan.output,
    completedAt: hasEnded(progress) ? tx.now : null,
    causeId: causeId === null ? null : BigInt(causeId),
    hops,
  };
  const taskIdOf = new Map(plan.tasks.map(({ key }, index) => [key, ids.tasks[index]]));
  const nodes = [...definition.nodes.values()].map(({ key, type }) => ({
    ...(changed.get(key) ?? PENDING),
    ...tx.stamps,
    id: idOf(key),
    workflowInstanceId: instance.id,
    nodeKey: key,
    nodeType: type,
    taskId: taskIdOf.get(key) ?? null,
  }));
  insertRun(tx.db, { instance, nodes });
  const tasks = await openTasks(tx, instance, plan, ids.tasks);

  // An instance that ends in its first step still has an UPDATE for that, which is what subscribers look for.
  logInstance(tx, "CREATE", { ...instance, status: "running", completedAt: null, output: null });
  for (const node of nodes) logNode(tx, "CREATE", instance, node);
  await logTasks(
    tx,
    [...tasks.values()].map((after) => ({ before: null, after })),
  );
  if (instance.status !== "running") await logNewStatus(tx, instance);
  noteOpenTasks(instance, plan, tasks, changed);
  return takeSteps(tx, instance, [...plan.next, ...(await startWork(tx, instance, definition, plan.effects, idOf))]);
}

/** Refuses now what an expression could not read later. */
export function checkedContext(text: string | null): string | null {
  const context = parseOptionalText(text, "context");
  cleanJson(parseContext(context), "context");
  return context;
}

function requireJsonBody(body: string): string | null {
  if (body.trim() === "") return null;
  try {
    JSON.parse(body);
    return body;
  } catch {
    throw badInput(`the body is not valid JSON${syntaxErrorIn(body)}`);
  }
}
