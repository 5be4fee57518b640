import { useRead } from "../../../api/read.ts";
import { asText } from "../../../ui/json.ts";
import { type Shape, shapeOf } from "../../../work/answer/shape.ts";
import { startFormOf } from "../../start-form.ts";
import { sourceOfTool, useTemplates, useTools } from "../catalog.ts";
import { type Notation, useEditing, useEntry, useSibling } from "../editing.ts";
import { namesAt, valueAt } from "../text/json-edits.ts";
import { ownResultOf } from "../values.ts";
import { LINES, TEXT } from "./notations.ts";
import { PairsInput } from "./pairs.tsx";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";

/** The values that a node hands over, under the names that their receiver expects. */

/** A part that is an object of any names, such as a query's variables, is filled in row by row too. */
function expectedBy(schema: unknown): { key: string; shape: Shape }[] {
  const whole = shapeOf(schema ?? {});
  return (whole.kind === "object" ? whole.fields : []).map(({ key, shape }) => {
    const part = valueAt(schema, ["properties", key]);
    const types = [part, valueAt(part, ["anyOf"])].flat().flatMap((each) => valueAt(each, ["type"]));
    const isOpen = shape.kind === "json" && types.includes("object");
    return { key, shape: isOpen ? { ...shape, kind: "object", fields: [] } : shape };
  });
}

export function ToolArgumentsInput(props: InputProps) {
  const name = asText(useSibling(props.path, "tool"));
  const tool = useTools(sourceOfTool(name)).tools.find((each) => each.name === name);
  return <PairsInput {...props} expected={expectedBy(tool?.inputSchema)} />;
}

export function ChildContextInput(props: InputProps) {
  const name = useSibling(props.path, "template");
  const id = useTemplates().find((template) => template.name === name)?.id;
  const { data } = useRead(
    { workflowTemplate: { $: { id: id ?? "" }, definition: true } },
    { tables: ["workflow_templates"], enabled: id !== undefined },
  );
  return <PairsInput {...props} expected={startFormOf(data?.workflowTemplate?.definition)?.fields} />;
}

/** Two picked values on one line would run together into another document's id. */
const IDS: Notation = { ...LINES, read: (typed) => LINES.read(typed.replace(/(?<=\d|\}\}) *(?=\{\{)/g, "\n")) };

export function DocumentsInput(props: InputProps) {
  const isOneList = typeof useEntry(props.path, props.field.label).value === "string";
  return <TypedInput {...props} notation={isOneList ? TEXT : IDS} hasLines />;
}

export function SetInput(props: InputProps) {
  const { path, node, values } = props;
  const { text, document } = useEditing();
  const keys = namesAt(text, ["state"]);
  if (!node || (keys.length === 0 && valueAt(document, path) === undefined)) return null;
  return (
    <PairsInput
      {...props}
      // It is written once, after all the items.
      values={[...ownResultOf(node), ...values.filter(({ path: [root] }) => root !== "item" && root !== "index")]}
      expected={keys.map((key) => ({ key, shape: { ...shapeOf({}), label: key } }))}
      isClosed
    />
  );
}
