import { CircleAlert } from "lucide-react";
import { Link } from "wouter";
import { useRead } from "../../api/read.ts";
import { useViewer } from "../../api/viewer.ts";
import { write } from "../../api/write.ts";
import { ActionButton } from "../../ui/button.tsx";
import { counted } from "../../ui/words.ts";
import { RunLink } from "../run-link.tsx";
import "./mending.css";

const MOST = 1000;
const NAMED = 3;

/** The runs that the viewer has been told of, and that are still failed. */
export function FailedRuns() {
  const tables = ["workflow_instances"] as const;
  const items = useRead(
    { inbox: { $: { first: MOST, only: ["runFailed"] }, id: true, event: { recordId: true } } },
    { tables, enabled: useViewer().can("workflow:view") },
  ).data?.inbox;
  const failed = useRead(
    {
      workflowInstances: {
        $: { first: MOST, order: "NEWEST_FIRST", filter: { status: "failed" } },
        id: true,
        title: true,
      },
    },
    { tables, enabled: Boolean(items?.length) },
  ).data?.workflowInstances;
  const told = new Set(items?.map(({ event }) => event.recordId));
  const runs = failed?.filter(({ id }) => told.has(id)) ?? [];
  if (!items || runs.length === 0) return null;

  const dismiss = () => write({ ackInbox: { $: { ids: items.map(({ id }) => id) } } });
  return (
    <section className="remedy failed-runs" aria-label="Failed runs">
      <CircleAlert className="tone-bad" />
      <p>
        {counted(runs.length, "run")} of yours {runs.length === 1 ? "has" : "have"} failed:
        {runs.slice(0, NAMED).map((run) => (
          <RunLink key={run.id} run={run} />
        ))}
        {runs.length > NAMED && <Link href="/runs?status=failed">All failed runs</Link>}
      </p>
      <ActionButton label="Dismiss" subject="failed runs" look="quiet" done="Dismissed" act={dismiss} />
    </section>
  );
}
