import { ArrowUpFromLine } from "lucide-react";
import { write } from "../../api/write.ts";
import { FormDialog } from "../../forms/form.tsx";
import { SelectInput } from "../../forms/inputs.tsx";
import type { ButtonLook } from "../../ui/button.tsx";
import { hasNewerVersion, type Mendable } from "./mendable.ts";
import { ReasonInput } from "./reason-input.tsx";

export const WHAT_MOVING_DOES =
  "Finished steps and open tasks stay. New steps are added, removed ones are cancelled, and failed ones are tried again.";

const MOST_CHOICES = 100;

export function Migrate({ run, ...look }: { run: Mendable } & Partial<ButtonLook>) {
  const latest = run.template.version;
  const choices = Array.from({ length: Math.min(latest, MOST_CHOICES) }, (_, index) => {
    const version = latest - index;
    const note = version === run.templateVersion ? " (its own)" : index === 0 ? " (the latest)" : "";
    return { value: String(version), label: `Version ${version}${note}` };
  });
  const label = hasNewerVersion(run) ? `Move to version ${latest}` : "Change version";
  return (
    <FormDialog
      button={{ label, icon: ArrowUpFromLine, ...look }}
      title="Move this run to another version"
      values={{ version: String(latest), reason: "" }}
      submit="Move run"
      done="Run moved"
      onSubmit={({ version, reason }) =>
        write({ migrateWorkflow: { $: { id: run.id, version: Number(version), reason }, id: true } })
      }
    >
      <p className="muted">{WHAT_MOVING_DOES}</p>
      <SelectInput name="version" label="Version" choices={choices} />
      <ReasonInput isOptional />
    </FormDialog>
  );
}
