import { type Row, sql } from "../../db/client.ts";
import { readAudiences } from "../access/audiences.ts";
import { readPrincipals } from "../access/principals.ts";
import { groupedBy, inOrderOf, readByIds } from "../kernel/batch-reads.ts";
import { type Caller, holds, requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { Hook } from "../kernel/hook.ts";
import { columnsWithout } from "../kernel/large-columns.ts";
import { requireResolvable } from "../kernel/result-limits.ts";
import { hasEnded } from "../values/built-in.ts";
import { LIMITS } from "../values/limits.ts";
import { quote } from "../values/text.ts";
import { OPEN } from "../work/task-state.ts";
import { readWaitingItems, reasonForItems, type WaitingItem } from "./items/waits.ts";
import { definitionsOfNodes } from "./nodes.ts";
import {
  type People,
  reasonForNode,
  type Situation,
  type WaitingTask,
  waitingTask,
  whatHoldsUp,
  withStateOfRun,
} from "./wait-reasons.ts";

export interface Wait {
  node: Row.WorkflowNode;
  reason: string;
  since: Date;
}

/** Asks which of these users have too little left of their daily token budget to work, and what that budget is. */
export const findingSpentBudgets = new Hook<[core: Core, userIds: number[]], Map<number, number>>();

/** Asks which of these users are agents that are not connected, and when each last was. */
export const findingAbsentAgents = new Hook<[core: Core, userIds: number[]], Map<number, Date | null>>();

type WaitingNode = Row.WorkflowNode & Pick<Situation, "instanceStatus"> & { task: WaitingTask | null };

const WITHOUT_SIGNAL = columnsWithout("workflow_nodes", ["keptSignal"]);

/** How many child runs are looked into at each depth. The others are only named. */
const MOST_CHILDREN = 200;

const JUST_ENDED = "It was the last to finish: the run has ended since its status was read.";

/** Why each instance is not finished. The list is never empty beside a status that says so, however old that is by now. */
export async function waitsOf(ctx: Context, instances: readonly Row.WorkflowInstance[]): Promise<Wait[][]> {
  const ids = instances.map(({ id }) => id);
  const waits = await currentWaitsOf(ctx, ids);
  const endedIds = instances.flatMap((run, index) => (hasEnded(run) || waits[index]?.length ? [] : run.id));
  if (endedIds.length === 0) return waits;
  const last = await ctx.core.db.$queryRaw<Row.WorkflowNode[]>`
    SELECT DISTINCT ON ("workflowInstanceId") ${WITHOUT_SIGNAL} FROM workflow_nodes
    WHERE "workflowInstanceId" = ANY(${endedIds}::int[]) ORDER BY "workflowInstanceId", "updatedAt" DESC, id DESC`;
  return groupedBy(ids, last, (node) => node.workflowInstanceId).map(([node], index) =>
    node ? [{ node, reason: JUST_ENDED, since: node.updatedAt }] : (waits[index] ?? []),
  );
}

/** A pending node is left out: it waits for one of those that are listed. */
async function currentWaitsOf(ctx: Context, instanceIds: readonly number[]): Promise<Wait[][]> {
  const caller = requirePermission(ctx, "workflow:view");
  const { db, now } = ctx.core;
  // One statement, so that a step in between cannot show a node with a task that it no longer has.
  const nodes = requireResolvable(
    await db.$queryRaw<WaitingNode[]>`
      SELECT ${WITHOUT_SIGNAL}, (SELECT status FROM workflow_instances WHERE id = "workflowInstanceId") AS "instanceStatus",
        ${waitingTask(caller, sql`node."taskId"`)} AS task
      FROM workflow_nodes node
      WHERE node."workflowInstanceId" = ANY(${instanceIds}::int[]) AND node.status IN ('ready', 'running', 'failed') AND NOT tolerated
      ORDER BY node.id LIMIT ${LIMITS.rowsResolved + 1}`,
  );
  const definitions = await definitionsOfNodes(ctx, nodes);
  const atWork = nodes.filter(({ status, work }) => status === "running" && work === "begun").map(({ id }) => id);
  const items = await readWaitingItems(db, caller, atWork, now());
  const itemsByNode = new Map(
    groupedBy(atWork, items, (item) => item.nodeId).map((group, index) => [atWork[index], group]),
  );
  const reasonsOfRun = await readChildren(ctx, items);
  const people = await readPeople(
    ctx,
    caller,
    [...nodes, ...items].flatMap(({ task }) => task ?? []),
  );

  const waits = nodes.flatMap((node, index) => {
    const definition = definitions[index];
    if (!definition) return [];
    const { instanceStatus } = node;
    const situation = {
      ...people,
      node,
      definition,
      instanceStatus,
      now: now(),
    };
    const own = itemsByNode.get(node.id);
    const reason = own ? reasonForItems(situation, own, reasonsOfRun) : reasonForNode(situation, node.task);
    return [{ node, reason: withStateOfRun(situation, reason), since: node.updatedAt }];
  });
  return groupedBy(instanceIds, waits, (wait) => wait.node.workflowInstanceId);
}

/** What holds up each task, of a workflow or not. Null for a closed one. */
export async function waitsOfTasks(ctx: Context, ids: readonly number[]): Promise<(string | null)[]> {
  const caller = requirePermission(ctx, "task:read");
  const rows = await ctx.core.db.$queryRaw<{ task: WaitingTask | null }[]>`
    SELECT ${waitingTask(caller, sql`wanted.id`)} AS task FROM tasks wanted WHERE id = ANY(${ids}::int[]) AND ${OPEN}`;
  const tasks = rows.flatMap(({ task }) => task ?? []);
  const people = await readPeople(ctx, caller, tasks);
  return inOrderOf(ids, tasks).map((task) => task && whatHoldsUp(people, task));
}

async function readChildren(ctx: Context, items: WaitingItem[]): Promise<(id: number) => string | undefined> {
  const ids = items.flatMap(({ childId, seesChild }) => (seesChild && childId) || []).slice(0, MOST_CHILDREN);
  const waits = ids.length > 0 ? await currentWaitsOf(ctx, ids) : [];
  const describe = ({ node, reason }: Wait): string => `At its node ${quote(node.nodeKey)}: ${reason}`;
  return (id) => waits[ids.indexOf(id)]?.map(describe).join("\n");
}

/** Names appear only where the caller may read them. */
async function readPeople(ctx: Context, caller: Caller, tasks: WaitingTask[]): Promise<People> {
  const { core } = ctx;
  const { db } = core;
  const roleIds = [...new Set(tasks.flatMap((task) => task.candidateRoleId ?? []))];
  const users = await readPrincipals(
    db,
    tasks.flatMap((task) => task.assigneeId ?? []),
  );
  const roles = await readByIds<Row.Role>(ctx, "roles", roleIds);
  const audiences = await readAudiences(db, tasks);
  const userIds = [...users.keys(), ...roleIds.flatMap(audiences.holdersOf)];
  const [spent] = await findingSpentBudgets.run(core, userIds);
  const [absent] = await findingAbsentAgents.run(core, userIds);
  const roleNames = new Map(roles.map((role) => [role?.id, role?.name]));
  return {
    nameOfUser: (id) => (holds(caller, "user:read") && users.get(id)?.email) || `user ${id}`,
    nameOfRole: (id) => `role ${holds(caller, "role:read") ? JSON.stringify(roleNames.get(id)) : id}`,
    audiences,
    claimTimeoutSeconds: core.settings.claimTimeoutSeconds,
    absenceOf: (id) => (absent?.has(id) ? { since: absent.get(id) ?? null } : undefined),
    spentBudgetOf: (id) => spent?.get(id),
  };
}
