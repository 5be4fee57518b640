import { useRoleChoices, useServices, useUsers } from "../api/choices.ts";
import { useList } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Section } from "../ui/page.tsx";
import { Loaded, More } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { nameOf } from "../ui/user.tsx";
import { capitalized } from "../ui/words.ts";
import { changesIn, type Names } from "./task-changes.ts";
import { useStatuses } from "./task-status.tsx";

const inProse = new Intl.ListFormat("en");

function useNames(): Names {
  const [users, statuses, services, roles] = [useUsers(), useStatuses(), useServices(), useRoleChoices()];
  const known = [useViewer().me, ...(users ?? [])];
  return {
    user: (id) => known.filter((user) => user.id === id).map(nameOf)[0] ?? `user ${id}`,
    status: (id) => statuses?.find((status) => status.id === id)?.label ?? "another",
    service: (id) => services?.find((service) => service.id === id)?.name ?? "another service",
    role: (id) => roles.find(({ value }) => value === id)?.label ?? "a role",
  };
}

export function TaskHistory({ taskId }: { taskId: string }) {
  const actor = useViewer().ifMay("user:read", PERSON);
  const names = useNames();
  const event = { id: true, operation: true, record: true, createdAt: true, actor } as const;
  const list = useList(
    (page) => ({ task: { $: { id: taskId }, history: { $: { ...page, order: "NEWEST_FIRST" }, ...event } } }),
    ({ task }) => task?.history ?? [],
    { tables: ["tasks"], size: 10 },
  );
  if (list.data?.length === 0) return null;
  return (
    <Section title="History">
      <Loaded query={list}>
        {(events) => (
          <ol className="task-history" reversed>
            {/* The oldest of a page is there only to compare with. */}
            {events.slice(0, list.hasMore ? -1 : undefined).map((each, index) => {
              const changes = inProse.format(changesIn(each, events[index + 1], names));
              return (
                changes && (
                  <li key={each.id}>
                    {each.actor && <bdi>{nameOf(each.actor)}</bdi>} {each.actor ? changes : capitalized(changes)} ·{" "}
                    <Time at={each.createdAt} />
                  </li>
                )
              );
            })}
          </ol>
        )}
      </Loaded>
      <More list={list} label="Show earlier" />
    </Section>
  );
}
