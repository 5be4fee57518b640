import { useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Page } from "../ui/page.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";

/** Where a search leads. A note need not lie in a service, or among the first on its service's page. */
export default function Note({ id }: { id: string }) {
  const { ifMay } = useViewer();
  const [user, service] = [ifMay("user:read", PERSON), ifMay("service:read", SERVICE)];
  const query = useRead(
    { note: { $: { id }, title: true, content: true, userId: true, createdAt: true, user, service } },
    { tables: ["notes", "services"] },
  );
  const home = query.data?.note?.service;
  return (
    <Page
      title={query.data?.note?.title ?? "Note"}
      {...(home && { parent: { title: home.name, href: `/services/${home.id}` } })}
    >
      <Loaded query={query}>
        {({ note }) =>
          note ? (
            <article className="article">
              <div className="row-notes">
                <UserName user={note.user} id={note.userId} />
                <Time at={note.createdAt} />
                <ClosedMark service={note.service} inWords />
              </div>
              <Markdown text={note.content} />
            </article>
          ) : (
            <NotFound />
          )
        }
      </Loaded>
    </Page>
  );
}
