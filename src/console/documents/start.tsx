import { Play } from "lucide-react";
import { useWatch } from "react-hook-form";
import { Link } from "wouter";
import { useAll } from "../api/read.ts";
import { labelOfService, type NamedService, SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { jsonProblem } from "../ui/json.ts";
import { Caution } from "../ui/states.tsx";
import type { Document } from "./document-query.ts";

interface Template {
  id: string;
  name: string;
  service: NamedService | null | undefined;
}

/** Starts any workflow on a document. One that has no service runs in the document's, so that what it reads stays there. */
export function StartOnDocument({ document }: { document: Document }) {
  const service = useViewer().ifMay("service:read", SERVICE);
  const { data = [] } = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true, isActive: true, service } }),
    ({ workflowTemplates }) => workflowTemplates,
    { tables: ["workflow_templates", "services"] },
  );
  const templates = data.filter(({ isActive }) => isActive);
  return (
    <FormDialog
      button={{ label: "Start a workflow", icon: Play, look: "primary" }}
      title="Start a workflow on this document"
      values={{ templateId: "", context: "" }}
      submit="Start run"
      done="Run started. It is shown below the document."
      onSubmit={({ templateId, context }, idempotencyKey) => {
        const hasService = templates.find(({ id }) => id === templateId)?.service;
        const serviceId = hasService ? null : document.service?.id;
        const input = { documentIds: [document.id], context: context.trim() || null, serviceId, idempotencyKey };
        return write({ startWorkflow: { $: { templateId, input }, id: true } });
      }}
    >
      <Fields templates={templates} home={document.service} />
    </FormDialog>
  );
}

function Fields({ templates, home }: { templates: Template[]; home: Document["service"] }) {
  const chosenId = useWatch({ name: "templateId" });
  const runsIn = templates.find(({ id }) => id === chosenId)?.service;
  const choices = templates.map(({ id, name, service }) => ({
    value: id,
    label: service ? `${name} in ${labelOfService(service)}` : name,
  }));
  return (
    <>
      <SelectInput name="templateId" label="Workflow" none="Choose…" choices={choices} />
      {templates.length === 0 && (
        <p>
          No workflow is active yet. <Link href="/workflows">Go to the workflows</Link>
        </p>
      )}
      {runsIn && home && home.visibility !== "OPEN" && runsIn.id !== home.id && (
        <Caution>
          This workflow runs in {runsIn.name}. Whoever sees that service sees what the run reads from the document.
        </Caution>
      )}
      <TextInput
        name="context"
        label="Context"
        rows={3}
        isCode
        isOptional
        hint="A JSON object. The document is added to it."
        check={jsonProblem}
      />
    </>
  );
}
