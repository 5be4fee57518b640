import { Plus } from "lucide-react";
import { useWatch } from "react-hook-form";
import { FormDialog } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import type { ButtonLook } from "../ui/button.tsx";
import { revealKey } from "./reveal-key.ts";
import { boundsOf, createKey, goodFor, type Scope, UNBOUND } from "./scope.ts";
import { ScopeFields } from "./scope-fields.tsx";
import { SigningFields, signingOf, UNSIGNED } from "./signing.tsx";

/** With `hookOf`, the key is for that template's hook. */
export function NewKey({ userId, hookOf, look }: { userId: string; hookOf?: string } & Pick<ButtonLook, "look">) {
  const scope = hookOf ? { ...UNBOUND, goodFor: goodFor("workflowTemplateId", hookOf) } : UNBOUND;
  return (
    <FormDialog
      button={{ label: "New key", icon: Plus, look }}
      title={hookOf ? "New key for this hook" : "New API key"}
      values={{ name: "", expires: "", ...scope, ...UNSIGNED }}
      submit="Create key"
      onSubmit={async ({ name, expires, ...entered }) => {
        const expiresAt = expires ? new Date(expires).toISOString() : null;
        const { workflowTemplateId } = boundsOf(entered.goodFor);
        const signing = workflowTemplateId ? signingOf(entered) : null;
        revealKey(await createKey({ name, userId, expiresAt, signing }, entered), workflowTemplateId, signing?.scheme);
      }}
    >
      <TextInput name="name" label="Name" />
      {!hookOf && <ScopeFields userId={userId} offersHooks />}
      <HookFields />
      <TextInput name="expires" label="Expires" type="datetime-local" isOptional />
    </FormDialog>
  );
}

function HookFields() {
  const chosen = useWatch<Scope, "goodFor">({ name: "goodFor" });
  return boundsOf(chosen).workflowTemplateId ? <SigningFields /> : null;
}
