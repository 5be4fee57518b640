import { Play } from "lucide-react";
import { useState } from "react";
import { useLocation } from "wouter";
import { useServiceChoices } from "../api/choices.ts";
import type { NamedService } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { SelectInput } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { StartRun } from "./start-run.tsx";

interface Props {
  template: { id: string; name: string; isActive: boolean; service: NamedService | null | undefined };
  subject?: string;
  /** What the form is filled in with at first. */
  context?: object | undefined;
}

export function StartWorkflow({ subject, ...props }: Props) {
  const [isOpen, setOpen] = useState(false);
  if (!useViewer().can("workflow:start") || !props.template.isActive) return null;
  return (
    <>
      <Button label="Start" icon={Play} subject={subject} onClick={() => setOpen(true)} />
      {isOpen && <StartDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

function StartDialog({ template: { id, name, service }, context, onClose }: Props & { onClose(): void }) {
  const [, navigate] = useLocation();
  const services = useServiceChoices();
  return (
    <Dialog title={`Start ${name}`} onClose={onClose}>
      <StartRun templateId={id} context={context} onStarted={(runId) => navigate(`/runs/${runId}`)} onClose={onClose}>
        {service && (
          <p className="with-icon muted">
            It runs in the service {service.name}.
            <ClosedMark service={service} inWords />
          </p>
        )}
        {!service && services.length > 0 && (
          <SelectInput name="serviceId" label="Service" none="None" choices={services} isOptional />
        )}
      </StartRun>
    </Dialog>
  );
}
