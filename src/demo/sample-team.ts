import type { ArpClient, Schema } from "../client/index.ts";
import { STATUS } from "../core/values/built-in.ts";

/** Tasks that people gave each other, with labels, subtasks and a thread. */

export interface Team {
  admin: ArpClient;
  manager: ArpClient;
  ids: { manager: string; user: string; agent: string };
  emails: { admin: string; agent: string };
  serviceId: string;
}

const DAY_MS = 86_400_000;

export async function addSampleTeamwork({ admin, manager, ids, emails, serviceId }: Team): Promise<void> {
  const give = async (input: Schema.NewTask): Promise<string> =>
    (await admin.mutate({ createTask: { $: { input: { serviceId, ...input } }, id: true } })).createTask.id;
  const say = (author: ArpClient, taskId: string, content: string): Promise<unknown> =>
    author.mutate({ createComment: { $: { input: { taskId, content } }, id: true } });
  const inDays = (days: number): string => new Date(Date.now() + days * DAY_MS).toISOString();

  const parentId = await give({
    title: "Choose a new paper supplier",
    content: "Our contract ends next month. Compare three offers, and recommend one.",
    assigneeId: ids.manager,
    statusId: String(STATUS.in_progress),
    priority: "high",
    dueDate: inDays(7),
    labels: ["purchasing"],
  });
  const offersId = await give({
    title: "Collect three offers",
    parentId,
    assigneeId: ids.agent,
    labels: ["purchasing"],
  });
  await give({
    title: "Check the notice period",
    parentId,
    assigneeId: ids.user,
    dueDate: inDays(-1),
    labels: ["legal"],
  });
  await give({
    title: "Renew the office insurance",
    assigneeId: ids.user,
    priority: "low",
    labels: ["legal", "yearly"],
  });

  await say(admin, parentId, `The offers come from #${offersId}. Recycled paper only, please.`);
  await say(
    manager,
    parentId,
    `@${emails.admin} is there a **budget** for this? And @${emails.agent}, what can you do?`,
  );
}
