import { Boxes, Plus } from "lucide-react";
import { Link, useLocation } from "wouter";
import { useList } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { Page } from "../ui/page.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { ServiceFields } from "./service-form.tsx";

export default function Services() {
  const [, navigate] = useLocation();
  const list = useList(
    (page) => ({ services: { $: page, id: true, name: true, description: true, createdAt: true } }),
    ({ services }) => services,
    { tables: ["services"] },
  );
  const create = useViewer().can("service:create") && (
    <FormDialog
      button={{ label: "New service", icon: Plus, look: "primary" }}
      title="New service"
      values={{ name: "", description: "", participants: [] }}
      submit="Create service"
      onSubmit={async (input) => {
        const { createService } = await write({ createService: { $: { input }, id: true } });
        navigate(`/services/${createService.id}`);
      }}
    >
      <ServiceFields />
    </FormDialog>
  );
  const empty = (
    <Empty icon={Boxes} title="No services yet">
      A service is a project or an area of work. It holds tasks and notes.
    </Empty>
  );
  return (
    <Page title="Services" actions={create}>
      <Listed list={list} empty={empty}>
        {(services) => (
          <Table
            label="Services"
            rows={services}
            columns={{
              name: ({ id, name }) => <Link href={`/services/${id}`}>{name}</Link>,
              description: ({ description }) => <span className="clamped">{description}</span>,
              created: ({ createdAt }) => <Time at={createdAt} />,
            }}
          />
        )}
      </Listed>
    </Page>
  );
}
