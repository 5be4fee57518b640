import { Download } from "lucide-react";
import { Link, useLocation } from "wouter";
import { useServiceChoices } from "../api/choices.ts";
import { arp } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Page, Section } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Alert, Caution, Loaded, NotFound } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { Fact } from "../ui/value.tsx";
import { capitalized } from "../ui/words.ts";
import { type Document, useDocument } from "./document-query.ts";
import { PageView } from "./page-view.tsx";
import { DocumentStatus, usePollWhileReading } from "./reading.tsx";
import { Runs } from "./runs.tsx";
import { StartOnDocument } from "./start.tsx";
import { extentOf, pathTo } from "./summary.ts";

export default function DocumentPage({ id }: { id: string }) {
  const query = useDocument(id);
  usePollWhileReading(query.data?.document ? [query.data.document] : [], query.refetch);
  return <Loaded query={query}>{({ document }) => (document ? <Details document={document} /> : <NotFound />)}</Loaded>;
}

function Details({ document }: { document: Document }) {
  const { id, name, status, error, description, pageCount } = document;
  const { can } = useViewer();
  return (
    <Page
      title={name}
      parent={{ title: "Documents", href: "/documents" }}
      badge={<DocumentStatus status={status} />}
      actions={<Actions document={document} />}
    >
      <Facts document={document} />
      {error && status === "failed" && <Alert>{capitalized(error)}. The file is kept, and can be downloaded.</Alert>}
      {error && status === "processing" && <Caution>The reading waits: {error}.</Caution>}
      {status === "processing" && <p className="muted">Its text appears here as soon as it has been read.</p>}
      {status === "ready" && pageCount === 0 && (
        <p className="muted">Files of this type are not read. It is kept, and found by its name.</p>
      )}
      {description && (
        <Section title="Description">
          <Markdown text={description} />
        </Section>
      )}
      {pageCount > 0 && <PageView document={document} />}
      {can("workflow:view") && <Runs documentId={id} />}
    </Page>
  );
}

function typeInWords(mediaType: string): string {
  if (mediaType.endsWith("wordprocessingml.document")) return "Word document";
  if (mediaType === "application/pdf") return "PDF";
  if (mediaType === "text/plain") return "Text";
  const image = /^image\/(\w+)$/.exec(mediaType)?.[1];
  return image ? `${image.toUpperCase()} image` : mediaType;
}

function Facts({ document }: { document: Document }) {
  const { mediaType, createdAt, createdBy, service, task, parent } = document;
  return (
    <dl className="facts">
      <Fact name="Type">{typeInWords(mediaType)}</Fact>
      <Fact name="Size">{extentOf(document)}</Fact>
      <Fact name="Uploaded">
        <Time at={createdAt} />
      </Fact>
      {createdBy && (
        <Fact name="By">
          <UserName user={createdBy} />
        </Fact>
      )}
      {service && (
        <Fact name="Service">
          <ServiceLink service={service} inWords />
        </Fact>
      )}
      {task && (
        <Fact name="Task">
          <Link href={`/tasks/${task.id}`} className="clamped">
            {task.title}
          </Link>
        </Fact>
      )}
      {parent && (
        <Fact name="Cut from">
          <Link href={pathTo(parent.id)}>{parent.name}</Link>
        </Fact>
      )}
    </dl>
  );
}

function Actions({ document }: { document: Document }) {
  const { id, name, description, service, url } = document;
  const { can } = useViewer();
  const [, navigate] = useLocation();
  return (
    <>
      {can("document:delete") && (
        <Confirm
          button={{ label: "Delete", look: "quiet" }}
          title={`Delete ${name}?`}
          submit="Delete document"
          done="Document deleted"
          onSubmit={() => write({ deleteDocument: { $: { id } } }).then(() => navigate("/documents"))}
        >
          The file, its text and all that was cut from it are removed. This cannot be undone.
        </Confirm>
      )}
      {can("document:update") && (
        <FormDialog
          button={{ label: "Edit" }}
          title="Edit the document"
          values={{ name, description: description ?? "", serviceId: service?.id ?? "" }}
          submit="Save"
          onSubmit={(_values, _key, edited) => {
            const input = { ...edited, ...(edited.description === "" && { description: null }) };
            return write({ updateDocument: { $: { id, input }, id: true } });
          }}
        >
          <Fields movesAlone={!document.task && !document.parent} />
        </FormDialog>
      )}
      <a className="button" href={arp.fileUrl(url)} download>
        <Download />
        Download
      </a>
      {can("workflow:view", "workflow:start") && <StartOnDocument document={document} />}
    </>
  );
}

function Fields({ movesAlone }: { movesAlone: boolean }) {
  const services = useServiceChoices();
  return (
    <>
      <TextInput name="name" label="Name" />
      <TextInput name="description" label="Description" rows={4} isOptional />
      {movesAlone && services.length > 0 && (
        <SelectInput name="serviceId" label="Service" none="None" choices={services} isOptional />
      )}
    </>
  );
}
