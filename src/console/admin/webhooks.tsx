import { Webhook } from "lucide-react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { useList } from "../api/read.ts";
import { write } from "../api/write.ts";
import { Confirm } from "../forms/form.tsx";
import { ActionButton } from "../ui/button.tsx";
import { useParam } from "../ui/page.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { AdminPage } from "./admin-page.tsx";
import { Deliveries } from "./deliveries.tsx";
import { nameOfTable } from "./event-summary.tsx";
import { EditWebhook, NewWebhook } from "./webhook-form.tsx";

export function Webhooks() {
  const [currentId] = useParam("id");
  const list = useList(
    (page) => ({
      savedSubscriptions: {
        $: page,
        id: true,
        name: true,
        active: true,
        stoppedReason: true,
        webhookUrl: true,
        tables: {
          table: true,
          operations: true,
          fields: true,
          conditions: { field: true, operator: true, value: true },
        },
      },
    }),
    ({ savedSubscriptions }) => savedSubscriptions,
    { tables: ["saved_subscriptions"] },
  );
  const empty = (
    <Empty icon={Webhook} title="No webhooks">
      A webhook posts the changes that you choose to a URL of yours.
    </Empty>
  );
  return (
    <AdminPage actions={<NewWebhook />}>
      <Listed list={list} empty={empty}>
        {(hooks) => (
          <Table
            label="Webhooks"
            rows={hooks}
            columns={{
              name: ({ id, name }) => <Link href={`/admin/webhooks?${new URLSearchParams({ id })}`}>{name}</Link>,
              address: ({ webhookUrl }) => (
                <span className="clamped">{webhookUrl ?? "None; it can only be watched"}</span>
              ),
              tables: ({ tables }) => tables.map(({ table }) => nameOfTable(table)).join(", "),
              status: ({ active, stoppedReason }) =>
                stoppedReason ? (
                  <Status status="failed" label={`Stopped: ${stoppedReason}`} />
                ) : (
                  <Status status={active ? "active" : "paused"} />
                ),
            }}
            actions={(hook) => <Actions hook={hook} />}
          />
        )}
      </Listed>
      {currentId !== null && (
        <Deliveries
          subscriptionId={currentId}
          name={list.data?.find(({ id }) => id === currentId)?.name ?? currentId}
        />
      )}
    </AdminPage>
  );
}

export type Hook = Pick<Schema.SavedSubscription, "id" | "name" | "active" | "webhookUrl" | "tables">;

function Actions({ hook }: { hook: Hook }) {
  const { id, name, active, tables } = hook;
  const [, show] = useParam("id");
  return (
    <>
      <EditWebhook hook={hook} />
      <ActionButton
        label={active ? "Pause" : "Resume"}
        subject={name}
        look="quiet"
        done={active ? "Webhook paused" : "Webhook resumed"}
        act={() =>
          write({ system: { updateSubscription: { $: { input: { id, name, tables, active: !active } }, id: true } } })
        }
      />
      <Confirm
        button={{ label: "Delete", subject: name, look: "quiet" }}
        title={`Delete ${name}?`}
        submit="Delete webhook"
        done="Webhook deleted"
        onSubmit={() => write({ system: { deleteSubscription: { $: { id } } } }).then(() => show(null))}
      >
        Deliveries that are still pending are dropped.
      </Confirm>
    </>
  );
}
