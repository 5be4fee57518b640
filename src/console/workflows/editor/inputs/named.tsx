import { useState } from "react";
import { Checkboxes, Options } from "../../../forms/inputs.tsx";
import { keysIn } from "../../../graph/definition.ts";
import { asText } from "../../../ui/json.ts";
import { explain } from "../../../ui/words.ts";
import { sourceOfTool, useConnectors, useTemplates, useTools } from "../catalog.ts";
import { useEntry, useSibling } from "../editing.ts";
import { LINES } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { ChoiceInput, named, Select } from "./select.tsx";
import { TypedInput } from "./text.tsx";

/** The pickers for what a node names: a connector, tools, or another workflow. */

const choicesOf = (none: string, rows: { name: string }[]) => [
  { value: "", label: none },
  ...rows.map(({ name }) => named(name)),
];

export function ConnectorInput({ path, field }: InputProps) {
  const isApi = useSibling(path, "type") === "http";
  const connectors = useConnectors(isApi ? "HTTP" : "MODEL");
  const none = isApi ? "Choose…" : path.at(-3) === "members" ? "As its supervisor" : "The server’s own model";
  const hint =
    isApi && connectors.length === 0 ? "There is none yet. An admin adds one under Admin, Connectors." : undefined;
  return <ChoiceInput path={path} field={{ ...field, hint, choices: choicesOf(none, connectors) }} />;
}

export function TemplateInput({ path, field }: InputProps) {
  return <ChoiceInput path={path} field={{ ...field, choices: choicesOf("Choose…", useTemplates()) }} />;
}

function SourceSelect({
  source,
  error,
  onChange,
}: {
  source: string;
  error: Error | null;
  onChange(source: string): void;
}) {
  const connectors = useConnectors("MCP");
  const all =
    source === "" || connectors.some(({ name }) => name === source) ? connectors : [...connectors, { name: source }];
  return (
    <Select label="Tools of" value={source} onChange={onChange} error={error ? explain(error) : undefined}>
      <Options choices={choicesOf("This server", all)} />
    </Select>
  );
}

const WRITTEN_OUT = "A connector’s tool is written connector.tool.";

export function ToolInput({ path, field }: InputProps) {
  const { value, store } = useEntry(path, field.label);
  const [browsed, browse] = useState("");
  const source = value === undefined ? browsed : sourceOfTool(asText(value));
  const { tools, isListed, error } = useTools(source);
  const changeSource = (changed: string): void => {
    browse(changed);
    if (value !== undefined) store(undefined);
  };
  const hint = tools.find(({ name }) => name === value)?.description?.slice(0, 300);
  return (
    <>
      <SourceSelect source={source} error={error} onChange={changeSource} />
      {isListed ? (
        <ChoiceInput path={path} field={{ ...field, hint, choices: choicesOf("Choose…", tools) }} />
      ) : (
        <TypedInput path={path} field={{ ...field, hint: WRITTEN_OUT }} />
      )}
    </>
  );
}

export function ToolsInput({ path, field }: InputProps) {
  const { value, store } = useEntry(path, field.label);
  const chosen = keysIn(value);
  const [source, setSource] = useState(sourceOfTool(chosen[0] ?? ""));
  const { tools, isListed, error } = useTools(source);
  return (
    <>
      <SourceSelect source={source} error={error} onChange={setSource} />
      {isListed ? (
        <Checkboxes
          label={field.label}
          hint={field.hint}
          choices={[...new Set([...tools.map(({ name }) => name), ...chosen])].map(named)}
          values={chosen}
          onChange={(names) => store(names.length > 0 ? names : undefined)}
        />
      ) : (
        <TypedInput
          path={path}
          field={{ ...field, hint: `One on each line. ${WRITTEN_OUT}` }}
          notation={LINES}
          hasLines
        />
      )}
    </>
  );
}
