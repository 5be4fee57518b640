import { X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { FieldGroup } from "../../../forms/field.tsx";
import { Button } from "../../../ui/button.tsx";
import { IconButton } from "../../../ui/icon-button.tsx";
import { useEntry } from "../editing.ts";
import { JSON_TEXT } from "./notations.ts";
import type { InputProps } from "./props.ts";
import { TypedInput } from "./text.tsx";

/** The parts that the builders share. */

export function RemoveButton({ name, onClick }: { name: string; onClick(): void }) {
  return <IconButton label={`Remove ${name}`} icon={X} onClick={onClick} />;
}

interface BuilderProps extends InputProps {
  /** Whether the builder can show what is stored. */
  fits(value: unknown): boolean;
  children: ReactNode;
}

/** A builder, and the JSON text for whatever it cannot make. */
export function BuilderOrJson({ fits, children, ...props }: BuilderProps) {
  const { label, hint } = props.field;
  const { value, held } = useEntry(props.path, label);
  const [wantsJson, setWantsJson] = useState(false);
  const mayBuild = !held && (value === undefined || fits(value));
  if (mayBuild && !wantsJson) {
    return (
      <FieldGroup label={label} hint={hint} className="stack builder">
        {children}
        <button
          type="button"
          className="link switch"
          aria-label={`Edit as JSON: ${label}`}
          onClick={() => setWantsJson(true)}
        >
          Edit as JSON
        </button>
      </FieldGroup>
    );
  }
  return (
    <div className="stack" onFocusCapture={() => setWantsJson(true)}>
      <TypedInput {...props} notation={JSON_TEXT} hasLines isCode />
      {mayBuild && (
        <Button label="Use the builder" subject={`for ${label}`} look="quiet" onClick={() => setWantsJson(false)} />
      )}
    </div>
  );
}
