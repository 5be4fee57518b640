import { Play } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import { templateChoice } from "../api/choices.ts";
import { useAll } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { Field } from "../forms/field.tsx";
import { Options } from "../forms/inputs.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Caution } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { StartRun } from "../workflows/start-run.tsx";
import type { Document } from "./document-query.ts";

export function StartOnDocument({ document }: { document: Document }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button label="Start a workflow" icon={Play} look="primary" onClick={() => setOpen(true)} />
      {isOpen && <StartDialog document={document} onClose={() => setOpen(false)} />}
    </>
  );
}

/** A workflow that has no service runs in the document's, so that what it reads stays there. */
function StartDialog({ document: { id, service: home }, onClose }: { document: Document; onClose(): void }) {
  const service = useViewer().ifMay("service:read", SERVICE);
  const { data } = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true, isActive: true, service } }),
    ({ workflowTemplates }) => workflowTemplates,
    { tables: ["workflow_templates", "services"] },
  );
  const templates = data?.filter(({ isActive }) => isActive);
  const [chosenId, choose] = useState("");
  const chosen = templates?.find((template) => template.id === chosenId);
  const runsIn = chosen?.service;
  return (
    <Dialog title="Start a workflow on this document" onClose={onClose}>
      <Field label="Workflow">
        {(control) => (
          <select {...control} value={chosenId} onChange={({ target }) => choose(target.value)}>
            <Options choices={[{ value: "", label: "Choose…" }, ...(templates ?? []).map(templateChoice)]} />
          </select>
        )}
      </Field>
      {templates?.length === 0 && (
        <p>
          No workflow is active yet. <Link href="/workflows">Go to the workflows</Link>
        </p>
      )}
      {chosen && (
        <StartRun
          key={`${chosen.id} ${runsIn?.id} ${home?.id}`}
          templateId={chosen.id}
          documentId={id}
          serviceId={runsIn ? undefined : home?.id}
          onStarted={() => announce("Run started. It is shown below the document.")}
          onClose={onClose}
        >
          {runsIn && home && home.visibility !== "OPEN" && runsIn.id !== home.id && (
            <Caution>
              This workflow runs in {runsIn.name}. Whoever sees that service sees what the run reads from the document.
            </Caution>
          )}
        </StartRun>
      )}
    </Dialog>
  );
}
