import { useController } from "react-hook-form";
import { TextInput } from "../../forms/inputs.tsx";
import { capitalized, humanized } from "../../ui/words.ts";
import { outputOf, type Problem } from "../../work/answer/draft.ts";
import type { Shape } from "../../work/answer/shape.ts";
import { ShapeInput } from "../../work/answer/shape-input.tsx";

export const ReasonInput = ({ isOptional = false }) => (
  <TextInput name="reason" label="Reason" hint="It stands in the history, with your name." isOptional={isOptional} />
);

/** The form's `value` is the shape's draft, as JSON text. */
export function ValueInput({ shape }: { shape: Shape }) {
  const { field } = useController({ name: "value" });
  const keep = (draft: unknown): void => field.onChange(JSON.stringify(draft));
  return <ShapeInput shape={shape} draft={JSON.parse(field.value)} path={[]} errors={new Map()} onChange={keep} />;
}

/** What was entered into a `ValueInput`. Throws where a part cannot be read. */
export function enteredValue(shape: Shape, typed: string): unknown {
  const problems: Problem[] = [];
  const value = outputOf(shape, JSON.parse(typed), problems);
  const sentences = problems.map(({ path, message }) => `${humanized(path.at(-1) ?? shape.label)}: ${message}`);
  if (sentences.length > 0) throw new Error(capitalized(sentences.join("\n")));
  return value;
}
