import { getNodeValue, type ParseError, parseTree, type Node as Syntax } from "jsonc-parser";
import { asText, isObject } from "../ui/json.ts";

/** A node as it is written, right or wrong. The server's checker says which. */
export interface WrittenNode {
  key: string;
  type: string;
  dependsOn: string[];
  fields: Record<string, unknown>;
  /** Where its key stands in the text. */
  span: { from: number; to: number };
}

export const keysIn = (value: unknown): string[] =>
  Array.isArray(value) ? [...new Set(value.filter((key) => typeof key === "string"))] : [];

/** The nodes in their written order, or null where the text is not a JSON object with an object of nodes. */
export function readNodes(text: string): WrittenNode[] | null {
  const errors: ParseError[] = [];
  try {
    const root = parseTree(text.replace(/^\uFEFF/, " "), errors, { disallowComments: true });
    if (errors.length > 0 || root?.type !== "object") return null;
    const nodes = root.children?.find((property) => property.children?.[0]?.value === "nodes")?.children?.[1];
    if (nodes && nodes.type !== "object") return null;
    return [...new Map(nodes?.children?.flatMap(readNode).map((node) => [node.key, node])).values()];
  } catch {
    // Nested more deeply than the stack allows.
    return null;
  }
}

function readNode({ children: [name, body] = [] }: Syntax): WrittenNode[] {
  if (!name || !body) return [];
  const value: unknown = getNodeValue(body);
  const fields = isObject(value) ? value : {};
  const span = { from: name.offset, to: name.offset + name.length };
  return [{ key: name.value, type: asText(fields.type), dependsOn: keysIn(fields.dependsOn), fields, span }];
}

/** Those by which its dependents can choose. Under a forEach each item has its own. */
export const outcomesOf = ({ fields }: WrittenNode): string[] => (fields.forEach ? [] : keysIn(fields.outcomes));

/** Whether a `when` after it decides which way the run goes. */
export const chooses = (node: WrittenNode): boolean => node.type === "condition" || outcomesOf(node).length > 0;
