import { useLocation } from "wouter";
import { useRead } from "../api/read.ts";
import { PERSON, type Person, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { UserName } from "../ui/user.tsx";
import { Notes } from "./notes.tsx";
import { ServiceFields } from "./service-form.tsx";
import { ServiceTasks } from "./service-tasks.tsx";

export default function Service({ id }: { id: string }) {
  const { can, ifMay } = useViewer();
  const query = useRead(
    { service: { $: { id }, id: true, name: true, description: true, participants: ifMay("user:read", PERSON) } },
    { tables: ["services", "users"] },
  );
  return (
    <Loaded query={query}>
      {({ service }) =>
        service ? (
          <Page
            title={service.name}
            parent={{ title: "Services", href: "/services" }}
            actions={<Actions {...service} />}
          >
            <div className="stack">
              {service.description && <Markdown text={service.description} />}
              <ul className="row-notes" aria-label="Participants">
                {service.participants?.map((user) => (
                  <li key={user.id}>
                    <UserName user={user} />
                  </li>
                ))}
              </ul>
            </div>
            {can("task:read") && <ServiceTasks serviceId={id} />}
            {can("note:read") && <Notes serviceId={id} />}
          </Page>
        ) : (
          <NotFound />
        )
      }
    </Loaded>
  );
}

function Actions(service: {
  id: string;
  name: string;
  description: string | null;
  participants: Person[] | undefined;
}) {
  const { id, name, description, participants } = service;
  const { can } = useViewer();
  const [, navigate] = useLocation();
  return (
    <>
      {can("service:delete") && (
        <Confirm
          button={{ label: "Delete", look: "quiet" }}
          title={`Delete ${name}?`}
          submit="Delete service"
          done="Service deleted"
          onSubmit={() => write({ deleteService: { $: { id } } }).then(() => navigate("/services"))}
        >
          Its tasks, notes and runs stay, with no service.
        </Confirm>
      )}
      {can("service:update") && (
        <FormDialog
          button={{ label: "Edit" }}
          title="Edit the service"
          values={{ name, description: description ?? "", participants: participants?.map((user) => user.id) }}
          submit="Save"
          onSubmit={(input) => write({ updateService: { $: { id, input }, id: true } })}
        >
          <ServiceFields />
        </FormDialog>
      )}
    </>
  );
}
