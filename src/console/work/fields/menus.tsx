import { Plus } from "lucide-react";
import { useState } from "react";
import { PRIORITIES } from "../../../core/values/built-in.ts";
import { useRoleChoices, useServiceChoices, useUsers } from "../../api/choices.ts";
import { useRead } from "../../api/read.ts";
import { useViewer } from "../../api/viewer.ts";
import type { Option } from "../../ui/option-list.tsx";
import { Menu, type Picking } from "../../ui/picker.tsx";
import { PriorityIcon, StatusIcon } from "../../ui/status.tsx";
import { userOption } from "../../ui/user.tsx";
import { capitalized } from "../../ui/words.ts";
import { useTaskOptions } from "../task-options.tsx";
import { type NamedStatus, statusCodeOf } from "../task-status.tsx";
import { LabelDot } from "./labels.tsx";

/** The menus for a task's fields, wherever they are set or filtered by. `none` names the choice of "". */

type Props = Picking & { none?: string };

const withNone = (none: string | undefined, options: Option[]): Option[] =>
  none ? [{ value: "", label: none }, ...options] : options;

export const statusOption = ({ id, label }: NamedStatus): Option => ({
  value: id,
  label,
  icon: <StatusIcon status={statusCodeOf(id)} />,
});

export function PriorityMenu({ none, ...picking }: Props) {
  const options = [...PRIORITIES]
    .reverse()
    .map((value) => ({ value, label: capitalized(value), icon: <PriorityIcon priority={value} /> }));
  return <Menu {...picking} options={withNone(none, options)} />;
}

export function UserMenu({ none, extra = [], ...picking }: Props & { extra?: Option[] }) {
  const { me } = useViewer();
  const options = [me, ...(useUsers() ?? []).filter(({ id }) => id !== me.id)].map(userOption);
  return <Menu {...picking} options={withNone(none, [...extra, ...options])} />;
}

export function RoleMenu({ none, ...picking }: Props) {
  return <Menu {...picking} options={withNone(none, useRoleChoices())} />;
}

export function ServiceMenu({ none, ...picking }: Props) {
  return <Menu {...picking} options={withNone(none, useServiceChoices())} />;
}

/** With `none` it picks one label that is in use. Without, it switches labels on and off, and makes new ones. */
export function LabelMenu({ none, chosen = [], onPick }: Props) {
  const { data } = useRead({ taskLabels: true }, { tables: ["tasks"] });
  // Those that it opened with keep their places as they are switched.
  const [first] = useState(chosen);
  const known = [...new Set([...first, ...(data?.taskLabels ?? []), ...chosen])].filter(Boolean);
  const options = known.map((label) => ({ value: label, label, icon: <LabelDot label={label} /> }));
  const optionsFor = (text: string): Option[] =>
    !text || known.some((label) => label === text)
      ? []
      : [{ value: text, label: none ? `“${text}”` : `New label “${text}”`, icon: !none && <Plus /> }];
  return (
    <Menu
      options={withNone(none, options)}
      optionsFor={optionsFor}
      chosen={chosen}
      onPick={onPick}
      staysOpen={!none}
      placeholder={none ? "Label…" : "Find or make a label…"}
    />
  );
}

/** Finds a task by its number or its words. */
export function ParentMenu({ except, ...picking }: Picking & { except?: string }) {
  const [text, setText] = useState("");
  const options = useTaskOptions(text).filter(({ value }) => value !== except);
  return (
    <Menu
      {...picking}
      options={withNone(picking.chosen?.[0] ? "No parent" : undefined, [])}
      optionsFor={() => options}
      onType={setText}
      placeholder="A task’s number or words…"
    />
  );
}
