import { Plus } from "lucide-react";
import type { Schema } from "../../client/index.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";
import { reveal } from "../ui/secret.tsx";
import { capitalized } from "../ui/words.ts";
import { TABLE_CHOICES } from "./event-summary.tsx";
import type { Hook } from "./webhooks.tsx";

const OPERATIONS: Schema.Operation[] = ["CREATE", "UPDATE", "DELETE"];

const ADDRESS = (
  <>
    <TextInput name="name" label="Name" />
    <TextInput name="webhookUrl" label="URL" type="url" />
  </>
);

function revealSecret({ webhookSecret }: { webhookSecret: string | null }): void {
  if (!webhookSecret) return;
  const advice = "Deliveries are signed with it, in the form of Standard Webhooks.";
  reveal({ title: "The webhook’s secret", advice, texts: { "Signing secret": webhookSecret } });
}

export function NewWebhook() {
  return (
    <FormDialog
      button={{ label: "New webhook", icon: Plus, look: "primary" }}
      title="New webhook"
      values={{ name: "", webhookUrl: "", tables: ["tasks"], operations: OPERATIONS }}
      submit="Create webhook"
      onSubmit={async ({ tables, operations, ...address }) => {
        const input = { ...address, tables: tables.map((table) => ({ table, operations })) };
        const { system } = await write({ system: { createSubscription: { $: { input }, webhookSecret: true } } });
        revealSecret(system.createSubscription);
      }}
    >
      {ADDRESS}
      <CheckboxesInput name="tables" label="Tables" choices={TABLE_CHOICES} />
      <CheckboxesInput
        name="operations"
        label="Operations"
        choices={OPERATIONS.map((value) => ({ value, label: capitalized(value.toLowerCase()) }))}
      />
    </FormDialog>
  );
}

/** What it selects is sent back as it is, since that may hold conditions which this form cannot show. */
export function EditWebhook({ hook: { id, name, tables, webhookUrl } }: { hook: Hook }) {
  return (
    <FormDialog
      button={{ label: "Edit", subject: name, look: "quiet" }}
      title={`Edit ${name}`}
      values={{ name, webhookUrl: webhookUrl ?? "" }}
      submit="Save"
      onSubmit={async (address) => {
        const input = { id, tables, ...address };
        const { system } = await write({ system: { updateSubscription: { $: { input }, webhookSecret: true } } });
        if (address.webhookUrl !== webhookUrl) revealSecret(system.updateSubscription);
      }}
    >
      {ADDRESS}
    </FormDialog>
  );
}
