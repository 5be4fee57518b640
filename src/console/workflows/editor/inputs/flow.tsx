import { writeJson } from "../../../../core/values/write-json.ts";
import { Checkboxes, Options } from "../../../forms/inputs.tsx";
import { keysIn, type WrittenNode } from "../../../graph/definition.ts";
import { titleOf } from "../../../graph/wording.ts";
import { asText } from "../../../ui/json.ts";
import { useEditing, useEntry } from "../editing.ts";
import { downstreamOf, upstreamOf } from "../reach.ts";
import { treeOf } from "../text/expressions.ts";
import { valueNamed } from "../values.ts";
import { SCALAR } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { Select } from "./select.tsx";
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

const YES_OR_NO = [
  { value: "true", label: "Yes" },
  { value: "false", label: "No" },
];
const YES_OR_NO_OPERATORS = ["==", "!=", "<", "<=", ">", ">=", "in", "&&", "||", "!_"];

/** The answers that a condition can give, as JSON, where those are known. */
function answersOf({ fields }: WrittenNode, { values }: InputProps) {
  const source = asText(fields.expression ?? "");
  const tree = treeOf(source);
  if (!tree || YES_OR_NO_OPERATORS.includes(tree.op) || (tree.op === "rcall" && tree.args[0] === "contains"))
    return YES_OR_NO;
  const shape = valueNamed(source, values)?.shape;
  if (shape?.kind === "choice") return shape.options.map(({ json, label }) => ({ value: json, label }));
  return shape?.kind === "boolean" ? YES_OR_NO : null;
}

export function WhenInput(props: InputProps) {
  const { path, field, node } = props;
  const { value, store } = useEntry(path, field.label);
  const condition = useEditing().nodes.find(({ key, type }) => type === "condition" && node?.dependsOn.includes(key));
  if (!condition && value === undefined) return null;
  const answers = condition && answersOf(condition, props);
  if (!answers) return <TypedInput {...props} notation={SCALAR} placeholder="true" />;

  const chosen = writeJson(value ?? true);
  const isPossible = answers.some((answer) => answer.value === chosen);
  return (
    <Select
      label={field.label}
      hint={`Of “${titleOf(condition)}”.`}
      error={isPossible ? undefined : "Choose the answer that leads here"}
      value={chosen}
      onChange={(json) => store(json === "true" ? undefined : JSON.parse(json))}
    >
      {!isPossible && <option value={chosen}>Choose…</option>}
      <Options choices={answers} />
    </Select>
  );
}
