import { ChevronDown } from "lucide-react";
import type { ReactNode } from "react";
import { Link, useLocation, useSearchParams } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { Menu, Picker, type Picking } from "../ui/picker.tsx";
import { SearchInput } from "../ui/search-input.tsx";
import { LabelMenu, PriorityMenu, ServiceMenu, statusOption, UserMenu } from "../work/fields/menus.tsx";
import { useStatuses } from "../work/task-status.tsx";
import { ANY_STATUS, urlWith } from "./filters.ts";

const SHORTCUTS = [
  ["Mine", "assignee", "me"],
  ["Created by me", "creator", "me"],
  ["Overdue", "overdue", "true"],
  ["Done", "status", "done"],
] as const;

export function FilterBar({ labels, isBoard }: { labels: Map<string, string>; isBoard: boolean }) {
  const { me, can } = useViewer();
  const [params] = useSearchParams();
  const [, navigate] = useLocation();
  const statuses = useStatuses()?.map((status) => ({ ...statusOption(status), value: status.code })) ?? [];
  const anyStatus = isBoard
    ? [{ value: "", label: "Any" }]
    : [
        { value: "", label: "Not closed" },
        { value: ANY_STATUS, label: "Any" },
      ];

  const picker = (name: string, label: string, menu: (picking: Required<Picking>) => ReactNode) => {
    const isPerson = name === "assignee" || name === "creator";
    const value = params.get(name) ?? "";
    const shown = labels.get(name);
    const face = (
      <>
        <span aria-hidden="true">{shown ? `${label}:` : label}</span>
        {shown && <bdi className="clipped">{shown}</bdi>}
        <ChevronDown />
      </>
    );
    return (
      <Picker label={label} className={shown ? "chip set" : "chip"} face={face}>
        {menu({
          chosen: [isPerson && value === "me" ? me.id : value],
          onPick: (picked) => navigate(urlWith({ [name]: picked })),
        })}
      </Picker>
    );
  };
  const isFiltered = [...params.keys()].some((name) => name !== "view");

  return (
    <search className="task-filters" aria-label="Filters">
      <SearchInput label="Filter by text" />
      {SHORTCUTS.map(([label, name, value]) => {
        const isSet = params.get(name) === value;
        const toggle = (): void => navigate(urlWith({ [name]: isSet ? "" : value }));
        return (
          <button
            key={label}
            type="button"
            className={isSet ? "chip set" : "chip"}
            aria-pressed={isSet}
            onClick={toggle}
          >
            {label}
          </button>
        );
      })}
      <hr />
      {picker("status", "Status", (picking) => (
        <Menu {...picking} options={[...anyStatus, ...statuses]} />
      ))}
      {picker("assignee", "Assignee", (picking) => (
        <UserMenu {...picking} none="Anyone" extra={[{ value: "none", label: "Nobody" }]} />
      ))}
      {picker("creator", "Creator", (picking) => (
        <UserMenu {...picking} none="Anyone" />
      ))}
      {can("service:read") && picker("service", "Service", (picking) => <ServiceMenu {...picking} none="Any" />)}
      {picker("label", "Label", (picking) => (
        <LabelMenu {...picking} none="Any" />
      ))}
      {picker("priority", "Priority", (picking) => (
        <PriorityMenu {...picking} none="Any" />
      ))}
      {isFiltered && (
        <Link href={isBoard ? "/tasks?view=board" : "/tasks"} className="button quiet">
          Clear filters
        </Link>
      )}
    </search>
  );
}
