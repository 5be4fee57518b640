import type { Row } from "../../db/client.ts";
import { readByIds, readOne } from "../kernel/batch-reads.ts";
import { requirePermission } from "../kernel/caller.ts";
import type { Context, Core } from "../kernel/context.ts";
import { type PageInput, readPages } from "../kernel/paging.ts";
import { visibleTo } from "../kernel/policy.ts";
import { found } from "../values/refusal.ts";
import type { Definition, NodeDefinition } from "./definition/definition.ts";
import { definitionCacheOf } from "./definitions.ts";

/** Reading the nodes of instances. */

type Node = Row.WorkflowNode;
export type NodeAddress = Pick<Node, "workflowInstanceId" | "nodeKey">;

export async function getNode(ctx: Context, id: string): Promise<Node> {
  requirePermission(ctx, "workflow:view");
  return readOne(ctx, "workflow_nodes", id, "workflow node");
}

export function nodesByIds(ctx: Context, ids: readonly number[]): Promise<(Node | null)[]> {
  requirePermission(ctx, "workflow:view");
  return readByIds(ctx, "workflow_nodes", ids);
}

export function nodesOf(ctx: Context, instanceIds: readonly number[], page: PageInput): Promise<Node[][]> {
  requirePermission(ctx, "workflow:view");
  return readPages<Node>(ctx, "workflow_nodes", "workflowInstanceId", instanceIds, page);
}

export async function nodesAt(ctx: Context, addresses: readonly NodeAddress[]): Promise<(Node | null)[]> {
  const caller = requirePermission(ctx, "workflow:view");
  const nameOf = (address: NodeAddress): string => `${address.workflowInstanceId} ${address.nodeKey}`;
  const wanted = [...new Map(addresses.map((address) => [nameOf(address), address])).values()];
  const rows = await ctx.core.db.$queryRaw<Node[]>`
    SELECT node.* FROM unnest(
      ${wanted.map((address) => address.workflowInstanceId)}::int[], ${wanted.map((address) => address.nodeKey)}::text[]
    ) AS wanted (id, key)
    JOIN workflow_nodes node ON node."workflowInstanceId" = wanted.id AND node."nodeKey" = wanted.key
    WHERE ${visibleTo(caller, "workflow_nodes")}`;
  const byName = new Map(rows.map((row) => [nameOf(row), row]));
  return addresses.map((address) => byName.get(nameOf(address)) ?? null);
}

/** For each node, its part of its instance's definition. Null for one that a migration has removed. */
export function definitionsOfNodes(ctx: Context, nodes: readonly NodeAddress[]): Promise<(NodeDefinition | null)[]> {
  requirePermission(ctx, "workflow:view");
  return readNodeDefinitions(ctx.core, nodes);
}

export async function readNodeDefinitions(
  core: Core,
  nodes: readonly NodeAddress[],
): Promise<(NodeDefinition | null)[]> {
  const definitions = await definitionsOfInstances(core, nodes);
  return nodes.map(
    (node) => found(definitions.get(node.workflowInstanceId), "workflow instance").nodes.get(node.nodeKey) ?? null,
  );
}

export async function definitionsOfInstances(
  core: Core,
  nodes: readonly NodeAddress[],
): Promise<Map<number, Definition>> {
  const ids = [...new Set(nodes.map((node) => node.workflowInstanceId))];
  const instances = await core.db.$queryRaw<Pick<Row.WorkflowInstance, "id" | "templateId" | "templateVersion">[]>`
    SELECT id, "templateId", "templateVersion" FROM workflow_instances WHERE id = ANY(${ids}::int[])`;
  const byInstance = new Map<number, Definition>();
  for (const instance of instances) byInstance.set(instance.id, await definitionCacheOf(core).of(core.db, instance));
  return byInstance;
}
