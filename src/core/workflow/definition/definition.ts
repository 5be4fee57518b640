import type { LargeNumber } from "../../values/large-numbers.ts";
import type { Expression, Shape, Text } from "./expressions.ts";
import { ACTING_TYPES, type Fields, type NodeType, type StateKind } from "./fields.ts";

/** A checked definition, in the form that the engine reads. */
export interface Definition {
  /** In the order in which they were written. */
  nodes: ReadonlyMap<string, NodeDefinition>;
  state: ReadonlyMap<string, StateKind>;
  /** The nodes that have a `set`, in the order in which their parts of the state are folded. */
  writers: NodeDefinition[];
  output?: Filled | undefined;
  title?: { text: Text; uses: Use[] } | undefined;
  /** JSON text. */
  inputSchema?: string | undefined;
}

/** What the server adds to the context of a run that is started on documents. */
export const DOCUMENT_FIELDS = ["document", "documents"];

/** An expression, and the field that it stands in. */
export type Use = [field: string, Expression];

/** A value that is filled in at a moment of its own, with the expressions that it holds. */
export interface Filled {
  shape: Shape;
  uses: Use[];
}

export const TEXT_FIELDS = ["title", "content", "assignee", "escalateTo", "path", "prompt", "system"] as const;
export const SHAPE_FIELDS = ["query", "headers", "body", "input", "context", "documents"] as const;
export const DURATION_FIELDS = ["timeout", "dueIn", "delay"] as const;
export const TIME_FIELDS = ["dueAt", "until"] as const;
export type DurationField = (typeof DURATION_FIELDS)[number];
export type TimeField = (typeof TIME_FIELDS)[number];
type TextField = (typeof TEXT_FIELDS)[number];
type ShapeField = (typeof SHAPE_FIELDS)[number];
type Parsed = TextField | ShapeField | "type" | "expression" | "forEach" | "set" | "members" | "output" | "when";

/** Also a supervisor's member, whose `key` is its name. */
export interface NodeDefinition
  extends Omit<Fields, Parsed | DurationField | TimeField>,
    Partial<Record<DurationField, number | Text>>,
    Partial<Record<TimeField, Text>>,
    Partial<Record<TextField, Text>>,
    Partial<Record<ShapeField, Shape>> {
  key: string;
  type: NodeType;
  /** Its place in the order of writing. */
  position: number;
  dependsOn: string[];
  dependents: string[];
  when?: Fields["when"] | LargeNumber;
  expression?: Expression;
  forEach?: Expression;
  set?: Filled & { keys: string[] };
  members?: ReadonlyMap<string, NodeDefinition>;
  /** JSON text. It includes the `outcome`, where there are outcomes. */
  outputSchema?: string;
  /** The expressions of its input and its members', which are evaluated when it starts or, under a forEach, for each item. */
  uses: Use[];
}

export interface Problem {
  nodeKey: string | null;
  message: string;
}

export function nodeOf(definition: Definition, key: string): NodeDefinition {
  const node = definition.nodes.get(key);
  if (!node) throw new Error(`the definition has no node ${JSON.stringify(key)}`);
  return node;
}

/** All the expressions of a node. */
export function expressionsOf(node: NodeDefinition): Use[] {
  if (!node.forEach && !node.set) return node.uses;
  return [...(node.forEach ? [["forEach", node.forEach] as Use] : []), ...node.uses, ...(node.set?.uses ?? [])];
}

export const readsClock = ({ uses }: NodeDefinition): boolean => uses.some(([, each]) => each.variesByTime);

/** Whether it is a way to start the workflow, and not a wait inside it. */
export const startsWorkflow = (node: NodeDefinition): boolean => node.webhook === true || node.cron !== undefined;

export const acts = ({ type }: Pick<NodeDefinition, "type">): boolean => ACTING_TYPES.some((each) => each === type);

/** Whether it only decides where the flow goes. */
export const steers = ({ type }: NodeDefinition): boolean =>
  type === "condition" || type === "parallel" || type === "join";

/** Whether its work is kept in items: one for each element of its forEach, or else a single one. */
export const hasItems = (node: NodeDefinition): boolean => node.forEach !== undefined || acts(node);

/** The node, and then its members. */
export const withMembers = (node: NodeDefinition): NodeDefinition[] => [node, ...(node.members?.values() ?? [])];

/** The names of the tools that a node or a member lists. */
export const toolsOf = ({ tool, tools = [] }: NodeDefinition): string[] => (tool === undefined ? tools : [tool]);

/** `depot.find` is the tool `find` of the connector `depot`. A name with no dot is built in. */
export function splitToolName(written: string): { connector: string | null; name: string } {
  const dot = written.indexOf(".");
  return { connector: dot === -1 ? null : written.slice(0, dot), name: written.slice(dot + 1) };
}
