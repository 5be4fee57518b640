import { ImageOff } from "lucide-react";
import { useState } from "react";
import { arp } from "../api/session.ts";
import "./documents.css";

/** A signed URL is renewed every few minutes, so one that failed gets another try then. */
export function Picture({ url, alt }: { url: string; alt: string }) {
  const [failed, setFailed] = useState<string | null>(null);
  if (failed === url) return <ImageOff role="img" aria-label="The picture could not be loaded" />;
  return <img src={arp.fileUrl(url)} alt={alt} loading="lazy" draggable={false} onError={() => setFailed(url)} />;
}
