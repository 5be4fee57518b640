import { EventSummary } from "../admin/event-summary.tsx";
import { useList } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { ActionButton } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";

export function HeldEvents() {
  const actor = useViewer().ifMay("user:read", PERSON);
  const list = useList(
    (page) => ({
      heldEvents: {
        $: page,
        id: true,
        table: true,
        operation: true,
        recordId: true,
        record: true,
        hops: true,
        createdAt: true,
        actor,
      },
    }),
    ({ heldEvents }) => heldEvents,
    { tables: ["held_events", "tasks", "messages"], refetchInterval: 5000 },
  );
  const empty = (
    <p className="muted">None. When agents keep answering each other, the chain stops here until you release it.</p>
  );
  return (
    <Section title="Held events">
      <Listed list={list} empty={empty}>
        {(events) => (
          <Table
            label="Held events"
            rows={events}
            columns={{
              event: (event) => <EventSummary event={event} />,
              by: (event) => <UserName user={event.actor} />,
              hops: ({ hops }) => hops,
              when: ({ createdAt }) => <Time at={createdAt} />,
            }}
            actions={({ id }) => (
              <ActionButton
                label="Release"
                subject={`event ${id}`}
                done="Event released"
                act={() => write({ releaseEvent: { $: { id }, id: true } })}
              />
            )}
          />
        )}
      </Listed>
    </Section>
  );
}
