import { useController } from "react-hook-form";
import { capitalized, humanized } from "../../ui/words.ts";
import { outputOf, type Problem, placeProblems } from "./draft.ts";
import type { Shape } from "./shape.ts";
import { ShapeInput } from "./shape-input.tsx";

/** A shape's fields inside a `Form`, whose `value` is the draft as JSON text. */
export function ValueInput({ shape, problems = [] }: { shape: Shape; problems?: Problem[] }) {
  const { field } = useController({ name: "value" });
  return (
    <ShapeInput
      shape={shape}
      draft={JSON.parse(field.value)}
      path={[]}
      errors={placeProblems(shape, problems)}
      onChange={(draft) => field.onChange(JSON.stringify(draft))}
    />
  );
}

/** What was entered into a `ValueInput`. Throws where a part cannot be read. */
export function enteredValue(shape: Shape, typed: string): unknown {
  const problems: Problem[] = [];
  const value = outputOf(shape, JSON.parse(typed), problems);
  const sentences = problems.map(({ path, message }) => `${humanized(path.at(-1) ?? shape.label)}: ${message}`);
  if (sentences.length > 0) throw new Error(capitalized(sentences.join("\n")));
  return value;
}
