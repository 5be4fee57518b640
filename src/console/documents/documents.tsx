import { Files, MessageCircleQuestionMark, Upload } from "lucide-react";
import { useServiceChoices } from "../api/choices.ts";
import { useList } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { Button } from "../ui/button.tsx";
import { Filter } from "../ui/filter.tsx";
import { Page, Scroller, useParam } from "../ui/page.tsx";
import { SearchInput } from "../ui/search-input.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Cards } from "./cards.tsx";
import { Chat } from "./chat.tsx";
import { Hits } from "./search.tsx";
import { CARD } from "./summary.ts";
import { Uploader, UploadList } from "./uploader.tsx";

const STATUSES = [
  { value: "processing", label: "Reading" },
  { value: "ready", label: "Ready" },
  { value: "failed", label: "Could not be read" },
];

export default function Documents() {
  const services = useServiceChoices();
  const [[serviceId], [text], [chat, setChat]] = [useParam("service"), useParam("q"), useParam("chat")];
  const service = services.find(({ value }) => value === serviceId);
  const actions = (
    <>
      <Button
        label={chat ? "Close chat" : "Ask"}
        icon={MessageCircleQuestionMark}
        onClick={() => setChat(chat ? null : "open")}
      />
      <Uploader
        to={{ serviceId }}
        button={{ label: "Upload", icon: Upload, look: chat ? undefined : "primary" }}
        dropHint={service ? `Drop to upload to ${service.label}` : "Drop to upload, for everyone to see"}
      />
    </>
  );
  const bar = (
    <>
      <SearchInput label="Search documents" placeholder="Search by words or a question" className="document-search" />
      {services.length > 0 && <Filter label="Service" param="service" all="All" choices={services} />}
      {!text && <Filter label="Status" param="status" all="Any" choices={STATUSES} />}
    </>
  );
  return (
    <Page title="Documents" actions={actions} bar={bar} panes>
      <Scroller className="page-body library" label="Library">
        <UploadList />
        {text ? <Hits text={text} serviceId={serviceId} /> : <Library serviceId={serviceId} />}
      </Scroller>
      {chat && <Chat serviceId={serviceId} />}
    </Page>
  );
}

function Library({ serviceId }: { serviceId: string | null }) {
  const { can, ifMay } = useViewer();
  const [status] = useParam("status");
  const list = useList(
    (page) => ({
      documents: {
        $: { ...page, order: "NEWEST_FIRST", filter: { serviceId, status, cutOut: false } },
        ...CARD,
        service: ifMay("service:read", SERVICE),
      },
    }),
    ({ documents }) => documents,
    { tables: ["documents", "services"] },
  );
  const empty = status ? (
    <Empty icon={Files} title="No documents match">
      Try another status.
    </Empty>
  ) : (
    <Empty icon={Files} title="No documents yet">
      {can("document:create")
        ? "Drop PDFs, scans, photos, Word files or text here. They are read, and can then be searched and asked about."
        : "Files appear here as soon as somebody uploads them."}
    </Empty>
  );
  return (
    <Listed list={list} empty={empty}>
      {(documents) => <Cards label="Documents" documents={documents} />}
    </Listed>
  );
}
