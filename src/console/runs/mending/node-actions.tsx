import { Check, History, RotateCw } from "lucide-react";
import { useViewer } from "../../api/viewer.ts";
import { write } from "../../api/write.ts";
import { FormDialog } from "../../forms/form.tsx";
import { keysIn, type WrittenNode } from "../../graph/definition.ts";
import { ActionButton } from "../../ui/button.tsx";
import { isObject } from "../../ui/json.ts";
import { draftOf } from "../../work/answer/draft.ts";
import { type Shape, shapeOf } from "../../work/answer/shape.ts";
import { enteredValue, ValueInput } from "../../work/answer/value-input.tsx";
import { ReasonInput } from "./reason-input.tsx";

export interface NodeProps {
  id: string;
  nodeKey: string;
  /** All nodes of the run's version. */
  written: WrittenNode[];
}

function withOutcomes(output: unknown, outcomes: string[]): object {
  const { properties, required, ...rest } = isObject(output) ? output : {};
  const { outcome: _, ...others } = isObject(properties) ? properties : {};
  return {
    ...rest,
    required: ["outcome", ...keysIn(required)],
    properties: { outcome: { enum: outcomes }, ...others },
  };
}

function resultShapeOf({ nodeKey, written }: NodeProps): Shape {
  const { type, fields = {} } = written.find(({ key }) => key === nodeKey) ?? {};
  if (type === "condition") {
    const values = written.flatMap((next) => (next.dependsOn.includes(nodeKey) ? [next.fields.when ?? true] : []));
    const isYesOrNo = values.every((value) => typeof value === "boolean");
    return shapeOf(isYesOrNo ? { type: "boolean" } : { enum: [...new Set(values)] });
  }
  const own = fields.outcomes ? withOutcomes(fields.output, keysIn(fields.outcomes)) : fields.output;
  if (fields.forEach) return shapeOf({ type: "array", items: own ?? {} });
  if (own) return shapeOf(own);
  return type === "task" || type === "worker" || type === "supervisor"
    ? shapeOf(null)
    : { ...shapeOf({}), label: "Result as JSON", isRequired: false };
}

export function Override({ label = "Complete by hand", ...node }: NodeProps & { label?: string }) {
  const shape = resultShapeOf(node);
  return (
    <FormDialog
      key={JSON.stringify(shape)}
      button={{ label, icon: Check }}
      title="Complete this step by hand"
      values={{ value: JSON.stringify(draftOf(shape)), reason: "" }}
      submit="Complete step"
      done="Step completed"
      onSubmit={async ({ value, reason }) => {
        const output = enteredValue(shape, value) ?? null;
        await write({ overrideWorkflowNode: { $: { nodeId: node.id, output, reason }, id: true } });
      }}
    >
      <p className="muted">Its task or call is cancelled, and the run goes on with the result that you give here.</p>
      <ValueInput shape={shape} />
      <ReasonInput />
    </FormDialog>
  );
}

/** The one way to repeat a call whose outcome is unknown, so there it asks first. */
export function Retry({
  id,
  outcomeUnknown,
  label = "Retry",
}: {
  id: string;
  outcomeUnknown: boolean;
  label?: string;
}) {
  const retry = () => write({ retryWorkflowNode: { $: { nodeId: id }, id: true } });
  if (!outcomeUnknown) return <ActionButton label={label} icon={RotateCw} done="Trying again" act={retry} />;
  return (
    <FormDialog
      button={{ label, icon: RotateCw }}
      title="Make this call again?"
      values={{}}
      isDestructive
      submit="Call again"
      done="Trying again"
      onSubmit={retry}
    >
      <p className="muted">If the first call did arrive, the other system may now do the work a second time.</p>
    </FormDialog>
  );
}

function Rewind({ id }: { id: string }) {
  return (
    <FormDialog
      button={{ label: "Redo from here", icon: History }}
      title="Do this step and all after it again?"
      values={{ reason: "" }}
      isDestructive
      submit="Redo"
      done="Doing it again"
      onSubmit={({ reason }) => write({ rewindWorkflow: { $: { nodeId: id, reason }, id: true } })}
    >
      <p className="muted">
        Their results are forgotten and their open tasks cancelled. Calls to other systems are not undone, and are made
        again.
      </p>
      <ReasonInput />
    </FormDialog>
  );
}

interface Standing {
  status: string;
  nodeType: string;
  error: string | null;
  outcomeUnknown: boolean;
}

/** `holdsRun`: the run waits for it, which it does not for one that failed and was passed over. */
export function NodeActions({ node, holdsRun, ...props }: NodeProps & { node: Standing; holdsRun: boolean }) {
  const { status, nodeType, error, outcomeUnknown } = node;
  if (!useViewer().can("workflow:intervene") || status === "pending" || status === "skipped") return null;
  const mayRetry = holdsRun && (status === "failed" || (status === "ready" && error !== null));
  return (
    <div className="actions start">
      {mayRetry && <Retry id={props.id} outcomeUnknown={outcomeUnknown && nodeType !== "workflow"} />}
      {holdsRun && <Override {...props} />}
      {!outcomeUnknown && <Rewind id={props.id} />}
    </div>
  );
}
