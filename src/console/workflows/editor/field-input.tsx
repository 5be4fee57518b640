import type { ReactNode } from "react";
import { AssigneeInput } from "./inputs/assignee.tsx";
import { ConditionInput } from "./inputs/condition.tsx";
import { DurationInput } from "./inputs/duration.tsx";
import { DependenciesInput, EarlierTasksInput, WhenInput } from "./inputs/flow.tsx";
import { FormInput } from "./inputs/form.tsx";
import { NUMBER } from "./inputs/notations.ts";
import type { InputProps } from "./inputs/props.ts";
import { ScheduleInput, TimezoneInput } from "./inputs/schedule.tsx";
import { ChoiceInput } from "./inputs/select.tsx";
import { TypedInput } from "./inputs/text.tsx";
import { type Control, fieldNamed } from "./node-fields.ts";

const CONTROLS: Record<Control, (props: InputProps) => ReactNode> = {
  line: TypedInput,
  lines: (props) => <TypedInput {...props} hasLines />,
  number: (props) => <TypedInput {...props} notation={NUMBER} />,
  choice: ChoiceInput,
  duration: DurationInput,
  assignee: AssigneeInput,
  form: FormInput,
  condition: ConditionInput,
  when: WhenInput,
  nodes: DependenciesInput,
  earlierTasks: EarlierTasksInput,
  schedule: ScheduleInput,
  timezone: TimezoneInput,
};

export type Owner = Omit<InputProps, "field">;

/** The controls for some fields of the node at `path`. */
export function FieldInputs({ names, path, ...owner }: Owner & { names: string[] }) {
  return names.map((name) => {
    const field = fieldNamed(name);
    const Input = field && CONTROLS[field.control];
    return Input && <Input key={name} {...owner} path={[...path, name]} field={field} />;
  });
}
