import { Plus } from "lucide-react";
import { useNewcomersRoles } from "../api/choices.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";
import { UNBOUND } from "../keys/scope.ts";
import { ScopeFields } from "../keys/scope-fields.tsx";
import { announceFailure } from "../ui/toast.tsx";
import { issueAgentKey } from "./agent-key.ts";
import { BudgetInput, budgetOf } from "./budget-input.tsx";

export function NewAgent() {
  const { can } = useViewer();
  const { choices, preset } = useNewcomersRoles();
  if (!can("user:create", "user:update")) return null;
  return (
    <FormDialog
      button={{ label: "Add agent", icon: Plus, look: "primary" }}
      title="Add an agent"
      values={{ name: "", email: "", description: "", roles: preset, budget: "", ...UNBOUND }}
      submit="Create agent"
      onSubmit={async ({ budget, description, goodFor, joins, ...profile }) => {
        const dailyTokenBudget = budgetOf(budget) ?? undefined;
        const input = { ...profile, description: description || null, kind: "AGENT" as const, dailyTokenBudget };
        const { createUser } = await write({ createUser: { $: { input }, id: true } });
        // The agent exists by now, so sending the form again would be refused. Its page can make another key.
        await issueAgentKey(createUser.id, { goodFor, joins }).catch(announceFailure);
      }}
    >
      <TextInput name="name" label="Name" />
      <TextInput name="email" label="Email" type="email" hint="Workflows name it by this. No mail is sent." />
      <TextInput name="description" label="Description" rows={2} isOptional hint="What others can ask it for." />
      <CheckboxesInput name="roles" label="Roles" choices={choices} isOptional />
      <ScopeFields userId={null} />
      {can("agent:manage") && <BudgetInput />}
    </FormDialog>
  );
}
