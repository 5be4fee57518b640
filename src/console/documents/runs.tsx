import { Link } from "wouter";
import { plainWords } from "../../core/values/plain-words.ts";
import { useRead } from "../api/read.ts";
import { Reason } from "../runs/waits.tsx";
import { workflowName } from "../runs/workflow-name.ts";
import { parsedOrText } from "../ui/json.ts";
import { Scroller, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Status, StatusIcon } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { Value } from "../ui/value.tsx";
import { humanized } from "../ui/words.ts";

const MOST_SHOWN = 12;

/** A document's runs side by side, newest first, so that what each made of it can be compared. */
export function Runs({ documentId }: { documentId: string }) {
  const { data } = useRead(
    { document: { $: { id: documentId }, workflowInstances: { id: true } } },
    { tables: ["workflow_instances"] },
  );
  const ids = (data?.document?.workflowInstances ?? []).map(({ id }) => id).reverse();
  if (ids.length === 0) return null;
  return (
    <Section title="Runs">
      <Scroller className="side-by-side" label="Runs side by side">
        {ids.slice(0, MOST_SHOWN).map((id) => (
          <Run key={id} id={id} />
        ))}
      </Scroller>
      {ids.length > MOST_SHOWN && (
        <p className="row-notes">
          Earlier runs:
          {ids.slice(MOST_SHOWN).map((id) => (
            <Link key={id} href={`/runs/${id}`}>
              #{id}
            </Link>
          ))}
        </p>
      )}
    </Section>
  );
}

function Run({ id }: { id: string }) {
  const query = useRead(
    {
      workflowInstance: {
        $: { id },
        status: true,
        createdAt: true,
        template: { name: true },
        workflowNodes: { nodeKey: true, status: true, outputData: true, error: true },
        waitingOn: { reason: true, node: { nodeKey: true } },
      },
    },
    { tables: ["workflow_instances", "workflow_nodes", "tasks"] },
  );
  return (
    <article className="card stack">
      <Loaded query={query}>
        {({ workflowInstance: run }) =>
          run && (
            <>
              <h3>
                <Link href={`/runs/${id}`}>
                  {workflowName(run.template)} #{id}
                </Link>
              </h3>
              <p className="row-notes">
                <Status status={run.status} />
                <Time at={run.createdAt} />
              </p>
              {run.workflowNodes.map(({ nodeKey, status, outputData, error }) => {
                if (status === "pending" || status === "skipped") return null;
                const note = run.waitingOn.find(({ node }) => node.nodeKey === nodeKey)?.reason ?? error;
                const output = parsedOrText(outputData);
                return (
                  <div key={nodeKey} className="run-node">
                    <h4 className="with-icon">
                      <StatusIcon status={status} />
                      {humanized(nodeKey)}
                      <span className="visually-hidden">{status}</span>
                    </h4>
                    {note && (
                      <p className="muted">
                        <Reason text={plainWords(note)} />
                      </p>
                    )}
                    {output !== null && (
                      <Scroller className="run-output" label={`Output of ${nodeKey} in run ${id}`}>
                        <Value value={output} inWords />
                      </Scroller>
                    )}
                  </div>
                );
              })}
            </>
          )
        }
      </Loaded>
    </article>
  );
}
