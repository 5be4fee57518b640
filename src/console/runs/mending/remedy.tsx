import { RotateCw } from "lucide-react";
import { Link } from "wouter";
import { useRead } from "../../api/read.ts";
import { useViewer } from "../../api/viewer.ts";
import { write } from "../../api/write.ts";
import type { WrittenNode } from "../../graph/definition.ts";
import { ActionButton } from "../../ui/button.tsx";
import { isHidden } from "../workflow-name.ts";
import { ChangeContext } from "./context.tsx";
import { hasNewerVersion, leftAlone, type Mendable, useMendable } from "./mendable.ts";
import { Migrate } from "./migrate.tsx";
import { Override, Retry } from "./node-actions.tsx";
import "./mending.css";

function useFailure(id: string) {
  const node = { nodeKey: true, nodeType: true, error: true, outcomeUnknown: true } as const;
  const { data } = useRead(
    {
      workflowNode: {
        $: { id },
        ...node,
        child: { id: true, status: true },
        items: { $: { first: 1, status: "failed" }, child: { id: true, status: true } },
      },
    },
    { tables: ["workflow_nodes", "workflow_instances"] },
  );
  return data?.workflowNode;
}

type Failure = NonNullable<ReturnType<typeof useFailure>>;
const childOf = ({ items, child }: Failure) => (items[0] ? items[0].child : child);

const ADVICE = {
  child: "failed in a run that it started. Mend that run, and this one goes on when it completes.",
  mendedChild: "failed in a run that it started, which has since been mended. This one goes on when that completes.",
  unknown: "made a call, and nobody knows whether it arrived. Look at the other system, and then say which it was.",
  newer: "failed, and the workflow has a newer version. If that mends it, move this run there.",
  author:
    "cannot act, since the author of this version has been deleted. Save the workflow again, and move this run to it.",
  limiter: "cannot act, since someone who had a hand in this run has been deleted. You can take their place.",
  context:
    "could not use a value of the context. Correct the context or, if the mistake is in the workflow, edit that.",
  definition: "has a mistake that a retry will not mend. Edit the workflow, and then move this run to the new version.",
  other: "failed. Try it again once the cause is gone, or complete it by hand.",
};
type Cause = keyof typeof ADVICE;

/** The server says what failed in words. Where they are not recognised, a retry is the advice. */
function causeOf(failure: Failure, run: Mendable): Cause {
  const [error, child] = [failure.error ?? "", childOf(failure)?.status];
  if (child === "failed") return "child";
  if (failure.outcomeUnknown) return "unknown";
  if (child && child !== "cancelled" && error.includes(" failed at node ")) return "mendedChild";
  if (hasNewerVersion(run)) return "newer";
  if (error.includes("author of this version has been deleted")) return "author";
  if (error.includes("run is limited has been deleted")) return "limiter";
  if (/expression "[^\n]*\bcontext\b/.test(error)) return "context";
  return /expression "|must come out as|came out as/.test(error) ? "definition" : "other";
}

interface Props {
  runId: string;
  /** The first node that holds the run. */
  nodeId: string;
  title: string;
  definition: string;
  written: WrittenNode[];
}

/** What to do about a failed run. */
export function Remedy({ runId, nodeId, title, definition, written }: Props) {
  const { can } = useViewer();
  const [run, failure] = [useMendable(runId), useFailure(nodeId)];
  if (!run || !failure) return null;
  const cause = causeOf(failure, run);
  const node = { id: nodeId, nodeKey: failure.nodeKey, written };

  const retryAll = async (): Promise<void> => {
    const [result] = (await write({ retryWorkflows: { $: { ids: [runId] }, error: true, left: { nodeKey: true } } }))
      .retryWorkflows;
    if (result?.error) throw new Error(result.error);
    if (result?.left.length) throw new Error(leftAlone(result.left));
  };
  const offers = (...causes: Cause[]): boolean => causes.includes(cause);
  return (
    <section className="remedy" aria-label="How to go on">
      <p>
        <strong>{title}</strong> {ADVICE[cause]}
        {!can("workflow:intervene") && " That takes someone who may step into runs."}
      </p>
      {can("workflow:intervene") && (
        <div className="actions start">
          {offers("child", "mendedChild") && (
            <Link className="button primary" href={`/runs/${childOf(failure)?.id}`}>
              Open that run
            </Link>
          )}
          {offers("newer") && <Migrate run={run} look="primary" />}
          {offers("limiter") && <Migrate run={run} look="primary" label="Take their place" />}
          {offers("context") && <ChangeContext run={run} definition={definition} hasFailed />}
          {offers("author", "context", "definition") && can("workflow:manage") && !isHidden(run.template) && (
            <Link className={`button ${offers("context") ? "" : "primary"}`} href={`/workflows/${run.template.id}`}>
              Edit the workflow
            </Link>
          )}
          {offers("child", "newer", "context", "other") && (
            <ActionButton
              label="Retry failed"
              icon={RotateCw}
              done="Trying again"
              act={retryAll}
              {...(offers("other") && { look: "primary" })}
            />
          )}
          {offers("newer", "author", "definition", "other") && <Override {...node} />}
          {offers("unknown") && (
            <>
              <Override {...node} label="It arrived" />
              <Retry id={nodeId} outcomeUnknown label="It did not arrive" />
            </>
          )}
        </div>
      )}
    </section>
  );
}

/** For a run that has not ended, whether or not it has failed. */
export function RunMending({ id, definition, hasFailed }: { id: string; definition: string; hasFailed: boolean }) {
  const run = useMendable(id);
  if (!useViewer().can("workflow:intervene") || !run) return null;
  return (
    <div className="actions start">
      {run.template.version > 1 && !isHidden(run.template) && <Migrate run={run} />}
      <ChangeContext run={run} definition={definition} hasFailed={hasFailed} />
    </div>
  );
}
