import { Trash2 } from "lucide-react";
import { useState } from "react";
import { Field } from "../../forms/field.tsx";
import type { WrittenNode } from "../../graph/definition.ts";
import { PanelHeader } from "../../graph/panel-header.tsx";
import { Button } from "../../ui/button.tsx";
import { removeNode, renameNode, setField } from "./edits.ts";
import { NODE_FIELDS } from "./node-fields.ts";
import { NodeInput } from "./node-input.tsx";

interface Props {
  text: string;
  node: WrittenNode;
  nodes: WrittenNode[];
  problems: string[];
  onChange: ((text: string) => void) | undefined;
  onPick(key: string | null): void;
}

export function Inspector({ text, node, nodes, problems, onChange, onPick }: Props) {
  const others = nodes.filter(({ key }) => key !== node.key);
  const followsCondition = others.some(({ key, type }) => type === "condition" && node.dependsOn.includes(key));
  const fields = Object.entries(NODE_FIELDS).filter(([name, { of = node.type }]) => {
    if (node.fields[name] !== undefined) return true;
    return onChange && of === node.type && (name !== "when" || followsCondition);
  });
  const change = (changed: string, key: string | null): void => {
    onChange?.(changed);
    onPick(key);
  };

  return (
    <>
      <PanelHeader title={node.key} onClose={() => onPick(null)} />
      <fieldset className="form" disabled={!onChange}>
        {problems.length > 0 && <p className="alert">{problems.join("\n")}</p>}
        <KeyInput
          value={node.key}
          taken={others.map(({ key }) => key)}
          onRename={(key) => change(renameNode(text, node.key, key), key)}
        />
        {fields.map(([name, field]) => (
          <NodeInput
            key={name}
            field={field}
            value={node.fields[name]}
            keys={others.filter(({ type }) => name === "dependsOn" || type === "task").map(({ key }) => key)}
            onChange={(value) => onChange?.(setField(text, node.key, name, value))}
          />
        ))}
      </fieldset>
      {onChange && (
        <Button label="Remove node" icon={Trash2} onClick={() => change(removeNode(text, node.key), null)} />
      )}
    </>
  );
}

/** A key is changed once it is whole, since every half-typed one would be a rename of its own. */
function KeyInput({ value, taken, onRename }: { value: string; taken: string[]; onRename(key: string): void }) {
  const [typed, setTyped] = useState<string | null>(null);
  const error =
    typed === "" ? "A node needs a key" : taken.includes(typed ?? value) ? "Another node has this key" : undefined;
  const commit = (): void => {
    if (typed === null || error) return;
    onRename(typed);
    setTyped(null);
  };
  return (
    <Field label="Key" error={error}>
      {(control) => (
        <input
          {...control}
          value={typed ?? value}
          autoComplete="off"
          onChange={({ target }) => setTyped(target.value)}
          onBlur={commit}
          onKeyDown={({ key }) => key === "Enter" && commit()}
        />
      )}
    </Field>
  );
}
