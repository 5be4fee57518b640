import { mentionsIn } from "../../../core/values/references.ts";
import { useUsers } from "../../api/choices.ts";
import { useRead } from "../../api/read.ts";
import { type Person, useViewer } from "../../api/viewer.ts";
import { Caution } from "../../ui/states.tsx";
import { nameOf } from "../../ui/user.tsx";
import type { Task } from "../task-query.ts";

/** Warns of each user whom a text mentions in vain. */
export function Unreached({ task, text }: { task: Task; text: string }) {
  const { me } = useViewer();
  const users = useUsers() ?? [];
  // This may be an assignee from outside the task's service, who is not told who else sees it.
  if (task.assigneeId === me.id && task.serviceId === null) return null;
  const emails = mentionsIn(text);
  return users
    .filter(({ email }) => emails.includes(email.toLowerCase()))
    .map((user) => <IfUnreached key={user.id} taskId={task.id} user={user} />);
}

function IfUnreached({ taskId, user }: { taskId: string; user: Person }) {
  const { data } = useRead(
    { mentionableUsers: { $: { taskId, text: user.email }, id: true } },
    { tables: ["tasks", "users", "roles", "services", "organizations"] },
  );
  if (!data || data.mentionableUsers.some(({ id }) => id === user.id)) return null;
  return (
    <Caution>
      <bdi>{nameOf(user)}</bdi> cannot see this task, and will not hear of the mention.
    </Caution>
  );
}
