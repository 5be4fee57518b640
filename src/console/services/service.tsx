import { Link, useLocation } from "wouter";
import { CLOSED } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Page } from "../ui/page.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { UserName } from "../ui/user.tsx";
import { Fact } from "../ui/value.tsx";
import { Notes } from "./notes.tsx";
import { ServiceFields, valuesOf } from "./service-form.tsx";
import { type Service as ReadService, useService } from "./service-query.ts";
import { ServiceTasks } from "./service-tasks.tsx";

export default function Service({ id }: { id: string }) {
  const { can } = useViewer();
  const query = useService(id);
  return (
    <Loaded query={query}>
      {({ service }) =>
        service ? (
          <Page
            title={service.name}
            parent={{ title: "Services", href: "/services" }}
            badge={<ClosedMark service={service} inWords />}
            actions={<Actions service={service} />}
          >
            <div className="stack">
              {service.description && <Markdown text={service.description} />}
              {service.organization && (
                <p className="muted">It belongs to the organisation {service.organization.name}.</p>
              )}
              {service.visibility !== "OPEN" && (
                <p className="muted">
                  All that it holds is seen only by {CLOSED[service.visibility].seenBy}, and by admins. An assignee from
                  outside sees just their own task.
                </p>
              )}
              <dl className="facts">
                {Boolean(service.participants?.length) && (
                  <Fact name="Participants">
                    <ul className="names" aria-label="Participants">
                      {service.participants?.map((user) => (
                        <li key={user.id}>
                          <UserName user={user} />
                        </li>
                      ))}
                    </ul>
                  </Fact>
                )}
                {can("document:read") && (
                  <Fact name="Files">
                    <Link href={`/documents?service=${service.id}`}>Its documents</Link>
                  </Fact>
                )}
              </dl>
            </div>
            {can("task:read") && <ServiceTasks service={service} />}
            {can("note:read") && <Notes service={service} />}
          </Page>
        ) : (
          <NotFound />
        )
      }
    </Loaded>
  );
}

function Actions({ service }: { service: ReadService }) {
  const { id, name, visibility } = service;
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
          {visibility === "OPEN"
            ? "Its tasks, notes, documents, workflows and runs stay, with no service."
            : "It must be empty, since what it holds would become public. Move or delete that first."}{" "}
          The keys that are bound to it stop working.
        </Confirm>
      )}
      {can("service:update") && (
        <FormDialog
          button={{ label: "Edit" }}
          title="Edit the service"
          values={valuesOf(service)}
          submit="Save"
          onSubmit={(_values, _key, input) => write({ updateService: { $: { id, input }, id: true } })}
        >
          <ServiceFields service={service} />
        </FormDialog>
      )}
    </>
  );
}
