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
              {reason}
            </p>
            <Time at={since} />
          </li>
        ))}
      </ul>
    </section>
  );
}
