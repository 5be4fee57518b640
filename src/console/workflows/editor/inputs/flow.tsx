import { Checkboxes } from "../../../forms/inputs.tsx";
import { keysIn, type WrittenNode } from "../../../graph/definition.ts";
import { titleOf } from "../../../graph/wording.ts";
import { useEditing, useEntry } from "../editing.ts";
import { downstreamOf, upstreamOf } from "../reach.ts";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";

/** The controls that say where a node stands among the others. */

function KeysInput({ path, field: { label, hint }, among }: InputProps & { among: WrittenNode[] }) {
  const { value, store } = useEntry(path, label);
  const chosen = keysIn(value);
  const titles = new Map([
    ...chosen.map((key) => [key, key] as const),
    ...among.map((n) => [n.key, titleOf(n)] as const),
  ]);
  const order = [...new Set([...among.map(({ key }) => key), ...chosen])];
  const choices = order.map((key) => ({ value: key, label: titles.get(key) ?? key }));
  const set = (keys: string[]): void => store(keys.length > 0 ? keys : undefined);
  return <Checkboxes label={label} hint={hint} choices={choices} values={chosen} onChange={set} />;
}

const NEEDS_ALL = "It runs only if all of these ran. To go on after either branch, put a join before it.";

export function DependenciesInput(props: InputProps) {
  const { node, field } = props;
  const { nodes } = useEditing();
  // To depend on a later node would make a cycle.
  const later = downstreamOf(node ? [node.key] : [], nodes);
  const others = nodes.filter(({ key }) => !later.has(key));
  const needsAll = node && node.type !== "join" && node.dependsOn.length > 1;
  return <KeysInput {...props} field={needsAll ? { ...field, hint: NEEDS_ALL } : field} among={others} />;
}

export function EarlierInput({ fits, ...props }: InputProps & { fits(node: WrittenNode): boolean }) {
  const { nodes } = useEditing();
  const earlier = props.node ? upstreamOf(props.node, nodes) : [];
  return <KeysInput {...props} among={earlier.filter(fits).reverse()} />;
}

/** What the API answers has no known fields, so the list inside it is typed behind the picked value. */
export function ListInput(props: InputProps) {
  const lists = props.values.filter(
    ({ path: [root], shape }) => root !== "item" && ["list", "json"].includes(shape.kind),
  );
  return <TypedInput {...props} values={lists} fallback="[]" isCode />;
}
