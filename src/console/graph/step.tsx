import { Handle, type Node, type NodeProps, Position } from "@xyflow/react";
import {
  Bot,
  CircleHelp,
  GitFork,
  Globe,
  type LucideIcon,
  Merge,
  Network,
  Split,
  SquareCheckBig,
  TriangleAlert,
  Workflow,
  Wrench,
  Zap,
} from "lucide-react";
import { memo } from "react";
import { Status } from "../ui/status.tsx";

export const TYPE_ICONS = new Map<string, LucideIcon>([
  ["task", SquareCheckBig],
  ["condition", GitFork],
  ["parallel", Split],
  ["join", Merge],
  ["trigger", Zap],
  ["http", Globe],
  ["tool", Wrench],
  ["worker", Bot],
  ["supervisor", Network],
  ["workflow", Workflow],
]);

/** How a node stands in a run, or in the checker's eyes. */
export interface Marks {
  status?: string | undefined;
  /** These two take the place of what the definition says. */
  title?: string | undefined;
  note?: string | undefined;
  problems?: string[] | undefined;
  warnings?: string[] | undefined;
}

export type StepData = { key: string; type: string; isCurrent: boolean } & Pick<Marks, keyof Marks>;
export type StepNode = Node<StepData, "step">;

export const Step = memo(({ data, isConnectable }: NodeProps<StepNode>) => {
  const { key, type, title, isCurrent, status, note, problems = [], warnings = [] } = data;
  const faults = [...problems, ...warnings];
  const Icon = TYPE_ICONS.get(type) ?? CircleHelp;
  return (
    <>
      <Handle type="target" position={Position.Top} isConnectable={isConnectable} />
      <button
        type="button"
        className="step"
        data-status={problems.length > 0 ? "failed" : status}
        aria-pressed={isCurrent}
        title={faults.join("\n") || `${key}: ${note}`}
      >
        <span className="step-name">
          <Icon />
          <span className="clamped">{title}</span>
        </span>
        {faults.length > 0 ? (
          <span className={`step-notes ${problems.length > 0 ? "tone-bad" : "tone-warning"}`}>
            <TriangleAlert role="img" aria-label={problems.length > 0 ? "Problem:" : "Warning:"} aria-hidden={false} />
            <span className="clipped">{faults[0]}</span>
          </span>
        ) : (
          <span className="step-notes">
            {status && <Status status={status} />}
            <span className="clipped">{note}</span>
          </span>
        )}
      </button>
      <Handle type="source" position={Position.Bottom} isConnectable={isConnectable} />
    </>
  );
});
