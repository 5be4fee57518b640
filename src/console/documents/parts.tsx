import { File, FileText, ImageOff } from "lucide-react";
import { useEffect, useState } from "react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { sizeInWords } from "../../core/values/sizes.ts";
import type { Read } from "../api/read.ts";
import type { NamedService } from "../api/services.ts";
import { arp } from "../api/session.ts";
import { ClosedMark } from "../ui/service.tsx";
import { Status } from "../ui/status.tsx";
import { counted } from "../ui/words.ts";
import "./documents.css";

/** What the views of documents share. */

export const CARD = { id: true, name: true, status: true, size: true, pageCount: true, thumbnailUrl: true } as const;
type Card = Read<Schema.Document, typeof CARD> & { service?: NamedService | null | undefined };

export const pathTo = (id: string, page?: number | null): string =>
  `/documents/${id}${page && page > 1 ? `?page=${page}` : ""}`;

export function DocumentStatus({ status }: { status: string }) {
  if (status === "processing") return <Status status="running" label="Reading" />;
  return status === "failed" ? <Status status="failed" label="Could not be read" /> : null;
}

export const extentOf = ({ size, pageCount }: Pick<Card, "size" | "pageCount">): string =>
  sizeInWords(size) + (pageCount > 1 ? ` · ${counted(pageCount, "page")}` : "");

export function Cards({ label, documents }: { label: string; documents: Card[] }) {
  return (
    <ul className="document-cards" aria-label={label}>
      {documents.map((document) => (
        <li key={document.id}>
          <Link href={pathTo(document.id)} className="card">
            <span className="thumbnail">
              {document.thumbnailUrl ? (
                <Picture url={document.thumbnailUrl} alt="" />
              ) : document.pageCount > 0 ? (
                <FileText />
              ) : (
                <File />
              )}
            </span>
            <bdi className="row-title">{document.name}</bdi>
            <span className="row-notes">
              {document.status === "ready" ? extentOf(document) : <DocumentStatus status={document.status} />}
              <ClosedMark service={document.service} />
            </span>
          </Link>
        </li>
      ))}
    </ul>
  );
}

/** A signed URL is renewed every few minutes, so one that failed gets another try then. */
export function Picture({ url, alt }: { url: string; alt: string }) {
  const [failed, setFailed] = useState<string | null>(null);
  if (failed === url) return <ImageOff role="img" aria-label="The picture could not be loaded" />;
  return <img src={arp.fileUrl(url)} alt={alt} loading="lazy" draggable={false} onError={() => setFailed(url)} />;
}

const POLL_MS = 2000;

/** Someone to whom a task lends a document gets none of its events, so the end of its reading has to be asked for. */
export function usePollWhileReading(documents: { status: string }[], refetch: () => unknown): void {
  const isReading = documents.some(({ status }) => status === "processing");
  useEffect(() => {
    if (!isReading) return;
    const timer = setInterval(refetch, POLL_MS);
    return () => clearInterval(timer);
  }, [isReading, refetch]);
}
