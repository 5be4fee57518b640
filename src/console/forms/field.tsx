import { type ReactNode, useId } from "react";

export interface FieldText {
  label: string;
  hint?: string | undefined;
  error?: string | undefined;
  isOptional?: boolean | undefined;
}

export interface ControlProps {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

function Notes({ id, hint, error }: Omit<FieldText, "label"> & { id: string }) {
  return (
    <div id={id} className="field-notes">
      {error && <p className="field-error">{error}</p>}
      {hint && <p className="muted">{hint}</p>}
    </div>
  );
}

/** A label, a control, and beside it its hint and error. */
export function Field({
  label,
  isOptional,
  children,
  ...notes
}: FieldText & { children(props: ControlProps): ReactNode }) {
  const id = useId();
  return (
    <div className="field">
      <div>
        <label htmlFor={id}>{label}</label>
        {isOptional && <span className="optional">Optional</span>}
      </div>
      {children({ id, "aria-invalid": Boolean(notes.error), "aria-describedby": `${id}-notes` })}
      <Notes id={`${id}-notes`} {...notes} />
    </div>
  );
}

/** The same for several controls under one name. */
export function FieldGroup(props: FieldText & { role?: "radiogroup"; className: string; children: ReactNode }) {
  const { label, isOptional, role, className, children, ...notes } = props;
  const id = useId();
  return (
    <fieldset
      className="field"
      role={role}
      aria-labelledby={id}
      aria-describedby={`${id}-notes`}
      aria-invalid={role && Boolean(notes.error)}
    >
      <legend>
        <span id={id}>{label}</span>
        {isOptional && <span className="optional">Optional</span>}
      </legend>
      <div className={className}>{children}</div>
      <Notes id={`${id}-notes`} {...notes} />
    </fieldset>
  );
}
