import { useEffect } from "react";
import { Status } from "../ui/status.tsx";
import "./documents.css";

export function DocumentStatus({ status }: { status: string }) {
  if (status === "processing") return <Status status="running" label="Reading" />;
  return status === "failed" ? <Status status="failed" label="Could not be read" /> : null;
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
