import { ArrowUpFromLine, RotateCw } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import { hasEnded } from "../../../core/values/built-in.ts";
import { useViewer } from "../../api/viewer.ts";
import { write } from "../../api/write.ts";
import { FormDialog } from "../../forms/form.tsx";
import { Alert } from "../../ui/states.tsx";
import { announce } from "../../ui/toast.tsx";
import { counted, explain } from "../../ui/words.ts";
import { leftAlone } from "./mendable.ts";
import { WHAT_MOVING_DOES } from "./migrate.tsx";
import { ReasonInput } from "./reason-input.tsx";
import "./mending.css";

type Run = { id: string; status: string };
type Result = { id: string; error: string | null; left: { nodeKey: string }[] };

const RESULT = { id: true, error: true, left: { nodeKey: true } } as const;

/** Lets the unfinished runs of a list be ticked, and acts on them together. `children` gets the box for a run. */
export function ManyRuns({ runs, children }: { runs: Run[]; children(boxOf: (run: Run) => ReactNode): ReactNode }) {
  const { can } = useViewer();
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const [leftOver, setLeftOver] = useState<Result[]>([]);
  const open = can("workflow:intervene") || can("workflow:manage") ? runs.filter((run) => !hasEnded(run)) : [];
  // Only what is in view counts, so a filter never leaves a hidden run chosen.
  const chosen = open.filter(({ id }) => ticked.has(id));
  const [ids, failedIds] = [idsOf(chosen), idsOf(chosen.filter(({ status }) => status === "failed"))];

  const report = (results: Result[], done: string): void => {
    const unfinished = results.filter(({ error, left }) => error || left.length > 0);
    setLeftOver(unfinished);
    setTicked(new Set(idsOf(unfinished)));
    if (unfinished.length < results.length)
      announce(`${results.length - unfinished.length} of ${counted(results.length, "run")} ${done}`);
  };
  const boxOf = (run: Run): ReactNode =>
    open.length > 0 && (
      <input
        type="checkbox"
        className="run-box"
        aria-label={`Choose run ${run.id}`}
        disabled={hasEnded(run)}
        checked={ids.includes(run.id)}
        onChange={({ target }) =>
          setTicked(new Set(target.checked ? [...ids, run.id] : ids.filter((id) => id !== run.id)))
        }
      />
    );

  return (
    <>
      {open.length > 0 && (
        <div className="actions start run-choice">
          <label className="check">
            <input
              type="checkbox"
              checked={ids.length === open.length}
              onChange={({ target }) => setTicked(new Set(target.checked ? idsOf(open) : []))}
            />
            Choose the {counted(open.length, "unfinished run")} shown
          </label>
          {can("workflow:intervene") && failedIds.length > 0 && (
            <FormDialog
              button={{ label: "Retry", icon: RotateCw }}
              title={`Retry ${counted(failedIds.length, "failed run")}?`}
              values={{ reason: "" }}
              submit="Retry runs"
              onSubmit={async ({ reason }) => {
                const answer = await write({ retryWorkflows: { $: { ids: failedIds, reason }, ...RESULT } });
                report(answer.retryWorkflows, "retried");
              }}
            >
              <p className="muted">Their failed steps are tried again. No call that may have arrived is repeated.</p>
              <ReasonInput isOptional />
            </FormDialog>
          )}
          {can("workflow:intervene") && ids.length > 0 && (
            <FormDialog
              button={{ label: "Move to the latest version", icon: ArrowUpFromLine }}
              title={`Move ${counted(ids.length, "run")} to the latest version?`}
              values={{ reason: "" }}
              submit="Move runs"
              onSubmit={async ({ reason }) => {
                const answer = await write({ migrateWorkflows: { $: { ids, reason }, ...RESULT } });
                report(answer.migrateWorkflows, "moved");
              }}
            >
              <p className="muted">{WHAT_MOVING_DOES}</p>
              <ReasonInput isOptional />
            </FormDialog>
          )}
          {can("workflow:manage") && ids.length > 0 && (
            <FormDialog
              button={{ label: "Cancel runs" }}
              title={`Cancel ${counted(ids.length, "run")}?`}
              values={{ reason: "" }}
              isDestructive
              submit="Cancel runs"
              dismiss="Keep them"
              onSubmit={async ({ reason }) => {
                const answer = await write({ cancelWorkflows: { $: { ids, reason }, ...RESULT } });
                report(answer.cancelWorkflows, "cancelled");
              }}
            >
              <p className="muted">Their open tasks are cancelled, and they cannot be resumed.</p>
              <ReasonInput isOptional />
            </FormDialog>
          )}
        </div>
      )}
      {leftOver.length > 0 && (
        <Alert>
          {leftOver.map(({ id, error, left }) => (
            <p key={id} className="run-refusal">
              <Link href={`/runs/${id}`}>Run #{id}</Link>: {explain(error ?? leftAlone(left))}
            </p>
          ))}
        </Alert>
      )}
      {children(boxOf)}
    </>
  );
}

const idsOf = (runs: { id: string }[]): string[] => runs.map(({ id }) => id);
