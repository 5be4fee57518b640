import { Link } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { StatusIcon } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import type { RunState } from "./run-query.ts";

export function Waits({ waits, onPick }: { waits: RunState["waitingOn"]; onPick(key: string): void }) {
  if (waits.length === 0) return null;
  return (
    <section className="waits" aria-label="Waiting on">
      <h2>Waiting on</h2>
      <ul>
        {waits.map(({ node, reason, since }) => (
          <li key={node.nodeKey}>
            <StatusIcon status={node.status} />
            <p>
              <button type="button" className="link" onClick={() => onPick(node.nodeKey)}>
                {node.nodeKey}
              </button>{" "}
              <Reason text={reason} />
            </p>
            <Time at={since} />
          </li>
        ))}
      </ul>
    </section>
  );
}

/** The server's sentence, with its times in the reader's zone and its task as a link. */
function Reason({ text }: { text: string }) {
  const mayOpen = useViewer().can("task:read");
  return [...text.matchAll(/(?<time>\d{4}-\d\d-\d\dT[\d:.]+Z)|\b[Tt]ask (?<taskId>\d+)|\w+|\W+/g)].map((match) => {
    const { time, taskId } = match.groups ?? {};
    if (time) return <Time key={match.index} at={time} precise />;
    if (!taskId || !mayOpen) return match[0];
    return (
      <Link key={match.index} href={`/tasks/${taskId}`}>
        {match[0]}
      </Link>
    );
  });
}
