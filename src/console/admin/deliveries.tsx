import { useList } from "../api/read.ts";
import { write } from "../api/write.ts";
import { ActionButton } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { Listed } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { titleOfEvent } from "./event-summary.tsx";

export function Deliveries({ subscriptionId, name }: { subscriptionId: string; name: string }) {
  const list = useList(
    (page) => ({
      webhookDeliveries: {
        $: { ...page, subscriptionId, order: "NEWEST_FIRST" },
        id: true,
        status: true,
        attempts: true,
        responseStatus: true,
        error: true,
        createdAt: true,
        nextAttemptAt: true,
        event: { table: true, operation: true, recordId: true },
      },
    }),
    ({ webhookDeliveries }) => webhookDeliveries,
    // An attempt writes no event.
    { tables: [], refetchInterval: 2000 },
  );
  return (
    <Section title={`Deliveries of ${name}`}>
      <Listed list={list} empty={<p className="muted">None in the last 7 days.</p>}>
        {(deliveries) => (
          <Table
            label="Deliveries"
            rows={deliveries}
            columns={{
              event: ({ event }) => (event ? titleOfEvent(event) : "Hidden from you"),
              status: ({ status }) => <Status status={status} />,
              answer: ({ responseStatus, error }) => error ?? (responseStatus && `HTTP ${responseStatus}`),
              attempts: ({ attempts }) => attempts,
              made: ({ createdAt }) => <Time at={createdAt} />,
              nextAttempt: ({ nextAttemptAt }) => nextAttemptAt && <Time at={nextAttemptAt} />,
            }}
            actions={({ id }) => (
              <ActionButton
                label="Resend"
                subject={`delivery ${id}`}
                look="quiet"
                done="Sending it again"
                act={() => write({ system: { resendWebhookDelivery: { $: { id }, id: true } } })}
              />
            )}
          />
        )}
      </Listed>
    </Section>
  );
}
