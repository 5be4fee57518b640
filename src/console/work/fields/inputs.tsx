import type { ReactNode } from "react";
import { useController } from "react-hook-form";
import { useRead } from "../../api/read.ts";
import { Field } from "../../forms/field.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Labels } from "./labels.tsx";
import { LabelMenu, ParentMenu } from "./menus.tsx";

function PickerInput({ label, face, children }: { label: string; face: ReactNode; children: ReactNode }) {
  return (
    <Field label={label} isOptional>
      {({ id }) => (
        <Picker label={label} buttonId={id} className="picker-input" face={face || "None"}>
          {children}
        </Picker>
      )}
    </Field>
  );
}

export function LabelsInput() {
  const { field } = useController({ name: "labels" });
  const labels: string[] = field.value;
  const toggle = (label: string): void =>
    field.onChange(labels.includes(label) ? labels.filter((each) => each !== label) : [...labels, label]);
  return (
    <PickerInput label="Labels" face={labels.length > 0 && <Labels labels={labels} />}>
      <LabelMenu chosen={labels} onPick={toggle} />
    </PickerInput>
  );
}

export function ParentInput() {
  const { field } = useController({ name: "parentId" });
  const id: string = field.value;
  const { data } = useRead({ task: { $: { id }, title: true } }, { tables: [], enabled: id !== "" });
  return (
    <PickerInput label="Parent" face={id && <bdi className="clipped">{`#${id} ${data?.task?.title ?? ""}`}</bdi>}>
      <ParentMenu chosen={[id]} onPick={field.onChange} />
    </PickerInput>
  );
}
