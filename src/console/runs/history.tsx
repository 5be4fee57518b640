import { useQuery } from "@tanstack/react-query";
import { memo, useState } from "react";
import { paginate } from "../../client/index.ts";
import { plainWords } from "../../core/values/plain-words.ts";
import { arp } from "../api/session.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Button } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { StatusIcon } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { nameOf } from "../ui/user.tsx";
import { type Entry, type LoggedEvent, timelineOf } from "./timeline.ts";

const SHOWN = 40;
const EVENT = { id: true, table: true, operation: true, recordId: true, record: true, createdAt: true } as const;

/** The log only grows, so each read asks for what came after the last. */
function useTimeline(id: string) {
  const actor = useViewer().ifMay("user:read", PERSON);
  return useQuery({
    queryKey: ["history", id, actor],
    async queryFn({ client, queryKey, signal }) {
      const events = [...(client.getQueryData<LoggedEvent[]>(queryKey) ?? [])];
      const known = events.at(-1)?.id;
      const news = paginate(async ({ first, after = known }) => {
        const history = { $: { first, after }, ...EVENT, actor };
        const { workflowInstance } = await arp.query({ workflowInstance: { $: { id }, history } }, { signal });
        return (workflowInstance?.history ?? []) as LoggedEvent[];
      }, 250);
      for await (const event of news) events.push(event);
      return events;
    },
    select: timelineOf,
    meta: { tables: ["workflow_instances", "workflow_nodes", "tasks"] },
  });
}

export function History({ id, titleOf }: { id: string; titleOf(nodeKey: string): string }) {
  const [shown, setShown] = useState(SHOWN);
  return (
    <Section title="History">
      <Loaded query={useTimeline(id)}>
        {(entries) => (
          <>
            <ol className="timeline" reversed>
              {entries
                .slice(-shown)
                .reverse()
                .map((entry) => (
                  <Moment
                    key={entry.id}
                    entry={entry}
                    subject={entry.isNode ? `Step “${titleOf(entry.subject)}”` : entry.subject}
                  />
                ))}
            </ol>
            {entries.length > shown && <Button label="Show earlier" onClick={() => setShown(shown * 3)} />}
          </>
        )}
      </Loaded>
    </Section>
  );
}

const Moment = memo(({ entry, subject }: { entry: Entry; subject: string }) => (
  <li>
    <StatusIcon status={entry.status} />
    <div>
      <p>
        <strong>{subject}</strong> {entry.verb}
      </p>
      {entry.reason && <p className="clamped">{plainWords(entry.reason)}</p>}
      <p className="muted small">
        {entry.actor && `${nameOf(entry.actor)} · `}
        <Time at={entry.at} />
      </p>
    </div>
  </li>
));
