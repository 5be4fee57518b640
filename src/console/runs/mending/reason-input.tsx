import { TextInput } from "../../forms/inputs.tsx";

export const ReasonInput = ({ isOptional = false }) => (
  <TextInput name="reason" label="Reason" hint="It stands in the history, with your name." isOptional={isOptional} />
);
