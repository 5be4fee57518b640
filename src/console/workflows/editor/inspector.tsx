import { Trash2 } from "lucide-react";
import { useMemo, useState } from "react";
import type { WrittenNode } from "../../graph/definition.ts";
import { PanelHeader } from "../../graph/panel-header.tsx";
import { titleOf } from "../../graph/wording.ts";
import { Button } from "../../ui/button.tsx";
import { asText } from "../../ui/json.ts";
import { Caution } from "../../ui/states.tsx";
import { renameAt, useEditing } from "./editing.ts";
import { FieldInputs, Folded } from "./field-input.tsx";
import { HookAddress } from "./hook-address.tsx";
import { NameInput } from "./inputs/name.tsx";
import { fieldNamed } from "./node-fields.ts";
import { layoutIn, NODE_TYPES, TRIGGER_FIELDS } from "./node-types.ts";
import { nodePath, renameNode } from "./text/edits.ts";
import { isMadeUp, wordsOf } from "./text/names.ts";
import { TriggerFields } from "./trigger-fields.tsx";
import { valuesFor } from "./values.ts";

interface Props {
  node: WrittenNode;
  problems: string[];
  warnings: string[];
  templateId: string | undefined;
  onPick(key: string | null): void;
  onRemove(): void;
}

const KEY_HINT = "Its short name in values and among a task’s earlier steps. What refers to it follows a change.";

export function Inspector({ node, problems, warnings, templateId, onPick, onRemove }: Props) {
  const editing = useEditing();
  const { text, document, nodes, change } = editing;
  const { key, type, fields } = node;
  const values = useMemo(() => valuesFor(document, nodes, node), [document, nodes, node]);
  const owner = { path: nodePath(key), node, values };

  const { purpose, main, more } = layoutIn(NODE_TYPES, type);
  const placed = ["title", "when", "dependsOn", ...main, ...more, ...(type === "trigger" ? TRIGGER_FIELDS : [])];
  // What a node of this type does not usually have is shown too, so that it can be cleared.
  const folded = [...more, ...Object.keys(fields).filter((name) => fieldNamed(name) && !placed.includes(name))];

  // People meet the key among a task's earlier steps, where "task1" would tell them nothing.
  const [wasUntitled] = useState(fields.title === undefined);
  const followTitle = (): void => {
    const name = wordsOf(asText(fields.title)).join("_");
    if (!wasUntitled || !isMadeUp(key, type) || !name || nodes.some((other) => other.key === name)) return;
    renameAt(editing, owner.path, name, renameNode(text, key, name));
    onPick(name);
  };

  return (
    <>
      <div>
        <PanelHeader title={titleOf(node)} onClose={() => onPick(null)} />
        <p className="muted">{purpose}</p>
      </div>
      <fieldset className="form" disabled={!change}>
        <div onBlurCapture={followTitle}>
          <FieldInputs {...owner} names={["title"]} values={type === "task" ? values : []} />
        </div>
        <FieldInputs {...owner} names={["when", ...main]} />
        {type === "trigger" && <TriggerFields {...owner} />}
        <FieldInputs {...owner} names={["dependsOn"]} />
        <NameInput
          path={owner.path}
          label="Key"
          hint={KEY_HINT}
          rename={(all, name) => renameNode(all, key, name)}
          onRenamed={onPick}
        />
        <Folded path={owner.path} names={folded}>
          <FieldInputs {...owner} names={folded} />
        </Folded>
      </fieldset>
      {fields.webhook === true && <HookAddress templateId={templateId} />}
      {problems.length > 0 && <p className="alert">{problems.join("\n")}</p>}
      {[...new Set(warnings)].map((warning) => (
        <Caution key={warning}>{warning}</Caution>
      ))}
      {change && <Button label="Remove node" icon={Trash2} onClick={onRemove} />}
    </>
  );
}
