import { Pause, Play, Radio } from "lucide-react";
import { hasEnded } from "../../core/values/built-in.ts";
import { parseExactly } from "../../core/values/large-numbers.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import type { WrittenNode } from "../graph/definition.ts";
import { ActionButton } from "../ui/button.tsx";
import { jsonProblem } from "../ui/json.ts";
import type { RunState } from "./run-query.ts";

export function RunActions({ run, written }: { run: RunState; written: WrittenNode[] }) {
  const { can } = useViewer();
  const { id, status } = run;
  if (hasEnded(run)) return null;

  const self = { $: { id }, id: true } as const;
  return (
    <>
      {can("workflow:start") && <Signal run={run} written={written} />}
      {can("workflow:manage") && (
        <>
          {status === "running" && (
            <ActionButton label="Pause" icon={Pause} done="Run paused" act={() => write({ pauseWorkflow: self })} />
          )}
          {status === "paused" && (
            <ActionButton label="Resume" icon={Play} done="Run resumed" act={() => write({ resumeWorkflow: self })} />
          )}
          <Confirm
            button={{ label: "Cancel run" }}
            title="Cancel this run?"
            submit="Cancel run"
            dismiss="Keep it"
            done="Run cancelled"
            onSubmit={() => write({ cancelWorkflow: self })}
          >
            Its open tasks are cancelled, and it cannot be resumed.
          </Confirm>
        </>
      )}
    </>
  );
}

function Signal({ run, written }: { run: RunState; written: WrittenNode[] }) {
  const statuses = new Map(run.workflowNodes.map((node) => [node.nodeKey, node.status]));
  const signalsOf = (status: string): string[] =>
    written.flatMap(({ key, fields: { signal } }) =>
      typeof signal === "string" && statuses.get(key) === status ? signal : [],
    );
  const names = [...new Set(["running", "ready", "pending"].flatMap(signalsOf))];
  if (names[0] === undefined) return null;
  return (
    <FormDialog
      button={{ label: "Signal", icon: Radio }}
      title="Send a signal"
      values={{ name: names[0], payload: "" }}
      submit="Send signal"
      done="Signal sent"
      onSubmit={({ name, payload }) =>
        write({
          signalWorkflow: { $: { id: run.id, name, payload: payload.trim() ? parseExactly(payload) : null }, id: true },
        })
      }
    >
      <SelectInput name="name" label="Name" choices={names.map((name) => ({ value: name, label: name }))} />
      <TextInput name="payload" label="Payload" rows={4} isCode isOptional hint="JSON." check={jsonProblem} />
    </FormDialog>
  );
}
