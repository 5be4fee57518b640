import {
  Ban,
  ChevronDown,
  ChevronsUp,
  Circle,
  CircleCheck,
  CircleDashed,
  CircleDot,
  CirclePause,
  CircleSlash,
  CircleX,
  Clock,
  Equal,
  type LucideIcon,
  Wrench,
} from "lucide-react";
import { humanized } from "./words.ts";

type Tone = "quiet" | "busy" | "good" | "bad" | "warning";

const LOOKS = new Map<string, [LucideIcon, Tone]>([
  ["pending", [CircleDashed, "quiet"]],
  ["ready", [Clock, "warning"]],
  ["running", [CircleDot, "busy"]],
  ["in_progress", [CircleDot, "busy"]],
  ["paused", [CirclePause, "warning"]],
  ["inactive", [CirclePause, "quiet"]],
  ["completed", [CircleCheck, "good"]],
  ["done", [CircleCheck, "good"]],
  ["delivered", [CircleCheck, "good"]],
  ["active", [CircleCheck, "good"]],
  ["connected", [CircleCheck, "good"]],
  ["offline", [CircleSlash, "quiet"]],
  ["failed", [CircleX, "bad"]],
  ["cancelled", [Ban, "quiet"]],
  ["skipped", [CircleSlash, "quiet"]],
  ["mended", [Wrench, "warning"]],
]);

export function StatusIcon({ status }: { status: string }) {
  const [Icon, tone] = LOOKS.get(status) ?? [Circle, "quiet"];
  return <Icon className={`tone-${tone}`} />;
}

/** A status is always a shape and a word, and a colour besides. */
export function Status({ status, label }: { status: string; label?: string | undefined }) {
  return (
    <span className="status">
      <StatusIcon status={status} />
      {label ?? humanized(status)}
    </span>
  );
}

export function PriorityIcon({ priority }: { priority: string }) {
  const Icon = priority === "high" ? ChevronsUp : priority === "low" ? ChevronDown : Equal;
  return <Icon className={priority === "high" ? "tone-warning" : undefined} />;
}

export function Priority({ priority }: { priority: string }) {
  return (
    <span className={`status ${priority === "high" ? "tone-warning" : ""}`}>
      <PriorityIcon priority={priority} />
      {humanized(priority)}
    </span>
  );
}
