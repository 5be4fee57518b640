import { writeJson } from "../../../../core/values/write-json.ts";
import type { Choice } from "../../../api/choices.ts";
import { Options } from "../../../forms/inputs.tsx";
import { chooses, outcomesOf, type WrittenNode } from "../../../graph/definition.ts";
import { titleOf } from "../../../graph/wording.ts";
import { asText } from "../../../ui/json.ts";
import { humanized } from "../../../ui/words.ts";
import { useEditing, useEntry } from "../editing.ts";
import { treeOf } from "../text/expressions.ts";
import { type Value, valueNamed } from "../values.ts";
import { SCALAR } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { Select } from "./select.tsx";
import { TypedInput } from "./text.tsx";

/** Each choice's value is the JSON of a `when`, and empty for none. */
const YES_OR_NO = [
  { value: "", label: "Yes" },
  { value: "false", label: "No" },
];
const YES_OR_NO_OPERATORS = ["==", "!=", "<", "<=", ">", ">=", "in", "&&", "||", "!_"];
const YES_OR_NO_METHODS = ["contains", "matches", "startsWith", "endsWith", "all", "exists", "exists_one"];

/** The answers that a condition can give, where those are known. */
function answersOf({ fields }: WrittenNode, values: Value[]): Choice[] | null {
  const source = asText(fields.expression ?? "");
  const tree = treeOf(source);
  if (
    !tree ||
    YES_OR_NO_OPERATORS.includes(tree.op) ||
    (tree.op === "rcall" && YES_OR_NO_METHODS.includes(tree.args[0]))
  )
    return YES_OR_NO;
  const shape = valueNamed(source, values)?.shape;
  if (shape?.kind === "choice") return shape.options.map(({ json, label }) => ({ value: json, label }));
  return shape?.kind === "boolean" ? YES_OR_NO : null;
}

export function WhenInput(props: InputProps) {
  const { path, field, node, values } = props;
  const { value, store } = useEntry(path, field.label);
  const asked = useEditing().nodes.filter((each) => chooses(each) && node?.dependsOn.includes(each.key));
  if (asked.length === 0 && value === undefined) return null;
  const condition = asked.find(({ type }) => type === "condition");
  const usual = condition ? answersOf(condition, values) : [{ value: "", label: "Any" }];
  if (!usual || asked.length === 0) return <TypedInput {...props} notation={SCALAR} placeholder="true" />;

  const outcomes = asked
    .flatMap(outcomesOf)
    .map((outcome) => ({ value: JSON.stringify(outcome), label: humanized(outcome) }));
  const answers = [...new Map([...usual, ...outcomes].map((answer) => [answer.value, answer])).values()];
  const chosen = value === undefined || (value === true && usual === YES_OR_NO) ? "" : writeJson(value);
  const isPossible = answers.some((answer) => answer.value === chosen);
  return (
    <Select
      label={field.label}
      hint={`Of ${asked.map((each) => `“${titleOf(each)}”`).join(" and ")}.`}
      error={isPossible ? undefined : "Choose the answer that leads here"}
      value={chosen}
      onChange={(json) => store(json === "" ? undefined : JSON.parse(json))}
    >
      {!isPossible && <option value={chosen}>Choose…</option>}
      <Options choices={answers} />
    </Select>
  );
}
