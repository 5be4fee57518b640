import { Braces, FlaskConical, Redo2, Undo2 } from "lucide-react";
import { TYPE_ICONS } from "../../graph/step.tsx";
import { Button } from "../../ui/button.tsx";
import type { Drafting } from "./draft.ts";
import { NODE_TYPES } from "./node-types.ts";

interface Props {
  /** Absent where the definition can only be looked at. */
  drafting: Drafting | undefined;
  /** Absent while the text is no JSON. */
  onAdd: ((type: string) => void) | undefined;
  isTrying: boolean;
  onTry(tries: boolean): void;
  showsJson: boolean;
  onShowJson(shows: boolean): void;
}

export function Toolbar({ drafting, onAdd, isTrying, onTry, showsJson, onShowJson }: Props) {
  const steps = [
    { label: "Undo", Icon: Undo2, act: drafting?.undo },
    { label: "Redo", Icon: Redo2, act: drafting?.redo },
  ];
  return (
    <div className="toolbar">
      {drafting && (
        <div className="node-types">
          <span className="muted" aria-hidden="true">
            Add
          </span>
          {Object.entries(NODE_TYPES).map(([type, { purpose }]) => {
            const Icon = TYPE_ICONS.get(type);
            return (
              <button
                key={type}
                type="button"
                className="button quiet"
                aria-label={`Add ${type}`}
                title={purpose}
                disabled={!onAdd}
                onClick={() => onAdd?.(type)}
              >
                {Icon && <Icon />}
                {type === "http" ? "HTTP" : type}
              </button>
            );
          })}
        </div>
      )}
      <div className="tools">
        {drafting &&
          steps.map(({ label, Icon, act }) => (
            <button
              key={label}
              type="button"
              className="button quiet"
              aria-label={label}
              title={label}
              aria-disabled={!act}
              onClick={act}
            >
              <Icon />
            </button>
          ))}
        <Button
          label={isTrying ? "Stop trying" : "Try"}
          icon={FlaskConical}
          look="quiet"
          onClick={() => onTry(!isTrying)}
        />
        <Button
          label={showsJson ? "Hide JSON" : "Show JSON"}
          icon={Braces}
          look="quiet"
          onClick={() => onShowJson(!showsJson)}
        />
      </div>
    </div>
  );
}
