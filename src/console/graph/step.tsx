import { Handle, type Node, type NodeProps, Position } from "@xyflow/react";
import { CircleHelp, GitFork, type LucideIcon, Merge, Split, SquareCheckBig, TriangleAlert, Zap } from "lucide-react";
import { memo } from "react";
import { Status } from "../ui/status.tsx";

export const TYPE_ICONS = new Map<string, LucideIcon>([
  ["task", SquareCheckBig],
  ["condition", GitFork],
  ["parallel", Split],
  ["join", Merge],
  ["trigger", Zap],
]);

/** How a node stands in a run, or in the checker's eyes. */
export interface Marks {
  status?: string | undefined;
  /** Takes the place of the summary. */
  note?: string | undefined;
  problems?: string[] | undefined;
}

export type StepData = { key: string; type: string; summary: string; isCurrent: boolean } & Pick<Marks, keyof Marks>;
export type StepNode = Node<StepData, "step">;

export const Step = memo(({ data, isConnectable }: NodeProps<StepNode>) => {
  const { key, type, summary, isCurrent, status, note, problems = [] } = data;
  const Icon = TYPE_ICONS.get(type) ?? CircleHelp;
  return (
    <>
      <Handle type="target" position={Position.Top} isConnectable={isConnectable} />
      <button
        type="button"
        className="step"
        data-status={problems.length > 0 ? "failed" : status}
        aria-pressed={isCurrent}
        title={problems.join("\n") || `${key}: ${summary}`}
      >
        <span className="step-name">
          <Icon />
          <span className="clipped">{key}</span>
        </span>
        {problems.length > 0 ? (
          <span className="step-notes tone-bad">
            <TriangleAlert role="img" aria-label="Problem:" aria-hidden={false} />
            <span className="clipped">{problems[0]}</span>
          </span>
        ) : (
          <span className="step-notes">
            {status && <Status status={status} />}
            <span className="clipped">{note ?? summary}</span>
          </span>
        )}
      </button>
      <Handle type="source" position={Position.Bottom} isConnectable={isConnectable} />
    </>
  );
});
