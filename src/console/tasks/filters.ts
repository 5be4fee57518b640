import { useSearchParams } from "wouter";
import type { Schema } from "../../client/index.ts";
import { PRIORITIES } from "../../core/values/built-in.ts";
import { useServices, useUsers } from "../api/choices.ts";
import { useViewer } from "../api/viewer.ts";
import { nameOf } from "../ui/user.tsx";
import { capitalized } from "../ui/words.ts";
import { useStatuses } from "../work/task-status.tsx";

/** What one value in the URL means, and how it is shown. */
interface Meaning {
  filter: Schema.TaskFilter;
  label: string;
}

/** A text says what is wrong with the value. */
type Reader = (value: string) => Meaning | string;

export const ANY_STATUS = "any";

function useReaders(): Record<string, Reader> {
  const { me } = useViewer();
  const [users, services, statuses] = [useUsers(), useServices(), useStatuses()];
  const isId = (value: string): boolean => /^[1-9]\d{0,8}$/.test(value);
  const person =
    (field: "assigneeId" | "createdById"): Reader =>
    (value) => {
      if (value === "me") return { filter: { [field]: me.id }, label: "Me" };
      if (!isId(value)) return "a person is given by their id, or as “me”";
      const user = users?.find(({ id }) => id === value);
      return user || !users
        ? { filter: { [field]: value }, label: user ? nameOf(user) : `User ${value}` }
        : "nobody has this id";
    };
  return {
    view: (value) => (["list", "board"].includes(value) ? { filter: {}, label: value } : "it can be “list” or “board”"),
    q: (text) => ({ filter: { text }, label: text }),
    label: (label) => ({ filter: { label }, label }),
    assignee: (value) =>
      value === "none" ? { filter: { assigned: false }, label: "Nobody" } : person("assigneeId")(value),
    creator: person("createdById"),
    service(serviceId) {
      const service = services?.find(({ id }) => id === serviceId);
      return service || (!services && isId(serviceId))
        ? { filter: { serviceId }, label: service?.name ?? serviceId }
        : "you see no service with this id";
    },
    priority: (priority) =>
      PRIORITIES.some((each) => each === priority)
        ? { filter: { priority }, label: capitalized(priority) }
        : "it can be “low”, “medium” or “high”",
    overdue: (value) => (value === "true" ? { filter: { overdue: true }, label: value } : "it can only be “true”"),
    status(value) {
      const status = statuses?.find(({ code }) => code === value);
      if (status) return { filter: { statusId: status.id }, label: status.label };
      const codes = [...(statuses ?? []).map(({ code }) => code), ANY_STATUS];
      return value === ANY_STATUS ? { filter: {}, label: "Any" } : `it can be one of ${codes.join(", ")}`;
    },
  };
}

export interface Filters {
  filter: Schema.TaskFilter;
  /** How each value that is set is shown, by its name in the URL. */
  labels: Map<string, string>;
  /** What cannot be understood. No task is shown meanwhile, since they would not be the ones that were asked for. */
  problems: { name: string; value: string; why: string }[];
}

export function useFilters(): Filters {
  const [params] = useSearchParams();
  const readers = new Map(Object.entries(useReaders()));
  const filters: Filters = { filter: {}, labels: new Map(), problems: [] };
  for (const name of new Set(params.keys())) {
    const [value, ...others] = params.getAll(name).filter(Boolean);
    if (value === undefined) continue;
    const read = others.length > 0 ? () => "it is given more than once" : readers.get(name);
    const meaning = read?.(value) ?? `there is no such filter. There are ${[...readers.keys()].join(", ")}`;
    if (typeof meaning === "string") filters.problems.push({ name, value, why: meaning });
    else {
      Object.assign(filters.filter, meaning.filter);
      filters.labels.set(name, meaning.label);
    }
  }
  return filters;
}

/** The page's URL with these values set, or taken out where they are "". */
export function urlWith(values: Record<string, string>): string {
  const params = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(values)) {
    if (value) params.set(name, value);
    else params.delete(name);
  }
  return params.size > 0 ? `/tasks?${params}` : "/tasks";
}
