import { ScrollText } from "lucide-react";
import { TABLES } from "../api/cache.ts";
import { useUserChoices } from "../api/choices.ts";
import { useList } from "../api/read.ts";
import { useRetentionSeconds } from "../api/retention.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Filter } from "../ui/filter.tsx";
import { useParam } from "../ui/page.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { periodOf } from "../ui/words.ts";
import { AdminPage } from "./admin-page.tsx";
import { EventSummary, TABLE_CHOICES } from "./event-summary.tsx";

export function Audit() {
  const { can, ifMay } = useViewer();
  const [[table], [actorId]] = [useParam("table"), useParam("actor")];
  const list = useList(
    (page) => ({
      events: {
        $: { ...page, order: "NEWEST_FIRST", filter: { table, actorId } },
        id: true,
        table: true,
        operation: true,
        recordId: true,
        record: true,
        createdAt: true,
        actor: ifMay("user:read", PERSON),
      },
    }),
    ({ events }) => events,
    { tables: TABLES },
  );
  return (
    <AdminPage>
      <div className="actions start">
        <Filter label="Table" param="table" all="All" choices={TABLE_CHOICES} />
        <Filter label="By" param="actor" all="Anyone" choices={useUserChoices()} />
      </div>
      <RetentionNote />
      <Listed list={list} empty={<Empty icon={ScrollText} title="No events match" />}>
        {(events) => (
          <Table
            label="Audit log"
            rows={events}
            columns={{
              event: (event) => <EventSummary event={event} />,
              by: can("user:read") && (({ actor }) => (actor ? <UserName user={actor} /> : "The server")),
              when: ({ createdAt }) => <Time at={createdAt} precise />,
            }}
          />
        )}
      </Listed>
    </AdminPage>
  );
}

function RetentionNote() {
  const seconds = useRetentionSeconds();
  if (!seconds) return null;
  return (
    <p className="muted">
      Events older than {periodOf(seconds)} are removed, except those that unfinished work still needs.
    </p>
  );
}
