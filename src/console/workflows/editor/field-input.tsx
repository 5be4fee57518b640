import { type ReactNode, useState } from "react";
import { useEditing } from "./editing.ts";
import { AssigneeInput } from "./inputs/assignee.tsx";
import { ConditionInput } from "./inputs/condition.tsx";
import { DurationInput } from "./inputs/duration.tsx";
import { DependenciesInput, EarlierInput, ListInput } from "./inputs/flow.tsx";
import { FormInput } from "./inputs/form.tsx";
import { ChildContextInput, DocumentsInput, SetInput, ToolArgumentsInput } from "./inputs/handed-over.tsx";
import { MembersInput } from "./inputs/members.tsx";
import { ConnectorInput, TemplateInput, ToolInput, ToolsInput } from "./inputs/named.tsx";
import { NUMBER } from "./inputs/notations.ts";
import { OutcomesInput } from "./inputs/outcomes.tsx";
import { PairsInput } from "./inputs/pairs.tsx";
import type { InputProps } from "./inputs/props.ts";
import { ScheduleInput, TimeInput, TimezoneInput } from "./inputs/schedule.tsx";
import { ChoiceInput, FlagInput } from "./inputs/select.tsx";
import { TypedInput } from "./inputs/text.tsx";
import { WhenInput } from "./inputs/when.tsx";
import { type Control, fieldNamed } from "./node-fields.ts";
import { type Path, startsWith, valueAt } from "./text/json-edits.ts";
import { doesWork } from "./values.ts";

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
  earlierTasks: (props) => <EarlierInput {...props} fits={({ type }) => type === "task"} />,
  earlierWork: (props) => <EarlierInput {...props} fits={doesWork} />,
  outcomes: OutcomesInput,
  time: TimeInput,
  schedule: ScheduleInput,
  timezone: TimezoneInput,
  flag: FlagInput,
  list: ListInput,
  texts: (props) => <PairsInput {...props} isAllText />,
  data: PairsInput,
  set: SetInput,
  connector: ConnectorInput,
  tool: ToolInput,
  tools: ToolsInput,
  documents: DocumentsInput,
  toolInput: ToolArgumentsInput,
  template: TemplateInput,
  childContext: ChildContextInput,
  members: ({ field, ...owner }) => (
    <MembersInput
      {...owner}
      field={field}
      fieldsOf={(path, { main, more }) => (
        <>
          <FieldInputs {...owner} path={path} names={main} />
          <Folded path={path} names={more}>
            <FieldInputs {...owner} path={path} names={more} />
          </Folded>
        </>
      )}
    />
  ),
};

/** A field that means nothing without another. No method is a GET, which has no body. */
const NEEDS = new Map([
  ["concurrency", "forEach"],
  ["body", "method"],
]);

export type Owner = Omit<InputProps, "field">;

/** The controls for some fields of the node at `path`. */
export function FieldInputs({ names, path, ...owner }: Owner & { names: string[] }) {
  const { document } = useEditing();
  const has = (name: string): boolean => valueAt(document, [...path, name]) !== undefined;
  return names.map((name) => {
    const needed = NEEDS.get(name);
    if (needed && !has(needed) && !has(name)) return null;
    const field = fieldNamed(name);
    const Input = field && CONTROLS[field.control];
    return Input && <Input key={name} {...owner} path={[...path, name]} field={field} />;
  });
}

/** It starts open where one of the fields that it holds is set. */
export function Folded({ path, names, children }: { path: Path; names: string[]; children: ReactNode }) {
  const { document, unfinished } = useEditing();
  const isSet = (at: Path): boolean =>
    valueAt(document, at) !== undefined || unfinished.some((entry) => startsWith(entry.path, at));
  const [startsOpen] = useState(() => names.some((name) => isSet([...path, name])));
  return (
    <details open={startsOpen} className="folded">
      <summary>More settings</summary>
      <div className="form">{children}</div>
    </details>
  );
}
