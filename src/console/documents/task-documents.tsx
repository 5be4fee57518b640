import { Download, Paperclip } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { type Read, useRead } from "../api/read.ts";
import { arp } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { Scroller, Section } from "../ui/page.tsx";
import { Alert } from "../ui/states.tsx";
import { capitalized, explain } from "../ui/words.ts";
import { Pager } from "./pager.tsx";
import { Picture } from "./picture.tsx";
import { DocumentStatus, usePollWhileReading } from "./reading.tsx";
import { CARD, extentOf, pathTo } from "./summary.ts";
import { Uploader, UploadList } from "./uploader.tsx";

const FILE = { ...CARD, url: true, error: true } as const;
type File = Read<Schema.Document, typeof FILE>;

/** A task's files. They are read through the task, since whoever is to do it needs no permission for them. */
export default function TaskDocuments({ taskId }: { taskId: string }) {
  const { can } = useViewer();
  const query = useRead({ task: { $: { id: taskId }, documents: FILE } }, { tables: ["documents", "tasks"] });
  const files = query.data?.task?.documents ?? [];
  usePollWhileReading(files, query.refetch);
  const [chosenId, choose] = useState<string | null>(null);
  const shown = files.find(({ id }) => id === chosenId) ?? files[0];
  if (!shown && !query.error && !can("document:create")) return null;

  const attach = (
    <Uploader
      to={{ taskId }}
      button={{ label: "Attach", subject: "files", icon: Paperclip, look: "quiet" }}
      dropHint="Drop to attach to this task"
    />
  );
  return (
    <div className="task-files" data-beside={files.some(({ pageCount }) => pageCount > 0)}>
      <Section title="Files" actions={attach}>
        {query.error && !shown && <Alert>The files could not be loaded. {explain(query.error)}</Alert>}
        <UploadList taskId={taskId} />
        {shown && (
          <ul className="file-list">
            {files.map((file) => (
              <li key={file.id}>
                <button type="button" className="plain" aria-pressed={file === shown} onClick={() => choose(file.id)}>
                  <bdi>{file.name}</bdi>
                </button>
                <span className="row-notes">
                  {file.status === "ready" ? extentOf(file) : <DocumentStatus status={file.status} />}
                </span>
                <a
                  className="button quiet icon"
                  href={arp.fileUrl(file.url)}
                  download
                  aria-label={`Download ${file.name}`}
                >
                  <Download />
                </a>
              </li>
            ))}
          </ul>
        )}
        {shown?.error && <p className="muted">{capitalized(shown.error)}.</p>}
        {shown && shown.pageCount > 0 && <Preview key={shown.id} taskId={taskId} file={shown} />}
      </Section>
    </div>
  );
}

function Preview({ taskId, file }: { taskId: string; file: File }) {
  const mayOpen = useViewer().can("document:read");
  const [number, turnTo] = useState(1);
  const pages = { $: { first: 1, skip: number - 1 }, text: true, imageUrl: true } as const;
  const { data } = useRead({ task: { $: { id: taskId }, documents: { id: true, pages } } }, { tables: ["documents"] });
  const page = data?.task?.documents.find(({ id }) => id === file.id)?.pages[0];
  return (
    <>
      <div className="section-header">
        <Pager number={number} of={file.pageCount} onTurn={turnTo} />
        {mayOpen && <Link href={pathTo(file.id, number)}>Open with its text</Link>}
      </div>
      {page?.imageUrl && (
        <div className="sheet">
          <Picture key={number} url={page.imageUrl} alt={`Page ${number} of ${file.name}`} />
        </div>
      )}
      {page && !page.imageUrl && (
        <Scroller className="sheet-text card tinted" label={`Text of ${file.name}`}>
          {page.text}
        </Scroller>
      )}
    </>
  );
}
