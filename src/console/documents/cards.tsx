import { File, FileText } from "lucide-react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import type { Read } from "../api/read.ts";
import type { NamedService } from "../api/services.ts";
import { ClosedMark } from "../ui/service.tsx";
import { Picture } from "./picture.tsx";
import { DocumentStatus } from "./reading.tsx";
import { type CARD, extentOf, pathTo } from "./summary.ts";
import "./documents.css";

type Card = Read<Schema.Document, typeof CARD> & { service?: NamedService | null | undefined };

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
