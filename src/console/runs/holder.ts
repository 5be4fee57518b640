import type { Schema } from "../../client/index.ts";
import type { Read } from "../api/read.ts";
import { PERSON, type Person, type Viewer } from "../api/viewer.ts";
import { nameOf } from "../ui/user.tsx";

/** What is read of a node's task to say who has it. */
export const holderSelection = ({ ifMay }: Viewer) =>
  ({
    assigneeId: true,
    candidateRoleId: true,
    assignee: ifMay("user:read", PERSON),
    candidateRole: ifMay("role:read", { name: true }),
  }) as const;

/** Who has a task now, which a claim or a reassignment makes differ from its definition. */
export function holderOf(task: Read<Schema.Task, ReturnType<typeof holderSelection>>, me: Person): string {
  const { assigneeId, assignee, candidateRoleId, candidateRole } = task;
  if (assigneeId === me.id) return nameOf(me);
  if (assigneeId !== null) return assignee ? nameOf(assignee) : `User ${assigneeId}`;
  return candidateRoleId === null ? "Anyone" : `Role ${candidateRole?.name ?? candidateRoleId}`;
}
