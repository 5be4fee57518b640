import { useUserChoices } from "../api/choices.ts";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";

export function ServiceFields() {
  return (
    <>
      <TextInput name="name" label="Name" />
      <TextInput name="description" label="Description" rows={3} isOptional />
      <CheckboxesInput name="participants" label="Participants" choices={useUserChoices()} isOptional />
    </>
  );
}
