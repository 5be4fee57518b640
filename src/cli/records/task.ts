import type { Schema } from "../../client/index.ts";
import type { Readable, Session } from "../session.ts";
import { oneLine, write } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";
import { comment, printThread } from "./comment.ts";
import { holderOf, PERSON, who } from "./people.ts";
import type { Resource } from "./resource.ts";
import { SERVICE, serviceOf } from "./service.ts";

export const STATUS = { id: true, code: true, label: true } as const;

const SHOWN = 50;
const LATEST_COMMENTS = 5;
/** So that a page of the largest records stays under the limit for an answer. */
const PAGE = 20;

const statusOf = (row: Readable<Schema.Task>): string => row.status?.code ?? (row.isOpen ? "open" : "closed");

export const task: Resource<Readable<Schema.Task>, Schema.TaskSelection> = {
  name: "task",
  one: "task",
  select: {
    id: true,
    title: true,
    content: true,
    priority: true,
    dueDate: true,
    isOpen: true,
    labels: true,
    statusId: true,
    status: STATUS,
    assigneeId: true,
    assignee: PERSON,
    candidateRole: { id: true, name: true },
    serviceId: true,
    service: SERVICE,
    output: true,
    failureReason: true,
    workflowInstanceId: true,
    createdById: true,
    updatedById: true,
    createdAt: true,
    updatedAt: true,
  },
  selectOne: {
    createdBy: PERSON,
    closedBy: PERSON,
    parent: { id: true, title: true },
    subtasks: { $: { first: SHOWN }, id: true, title: true, isOpen: true, status: STATUS },
    agentRuns: { $: { first: 5 }, id: true, status: true, startedAt: true, agent: PERSON },
    commentCount: true,
    comments: { $: { first: LATEST_COMMENTS, order: "NEWEST_FIRST" }, ...comment.select },
    waitingOn: true,
    input: true,
    outputSchema: true,
    outcomes: true,
    sendBackTo: true,
    documents: { id: true, name: true },
    workflowNodes: { id: true, nodeKey: true, status: true },
  },
  label: (row) => row.title,
  columns: {
    ID: (row) => row.id,
    Title: (row) => row.title,
    Status: statusOf,
    Assignee: holderOf,
    Priority: (row) => row.priority,
    Due: (row) => localTime(row.dueDate),
    Service: serviceOf,
    Labels: (row) => row.labels?.join(", "),
  },
  details: {
    Creator: (row) => who(row.createdBy, row.createdById),
    Created: (row) => localTime(row.createdAt),
    "Closed by": (row) => who(row.closedBy),
    // Loaded here, so that a list does without it.
    Waiting: async ({ waitingOn }) =>
      waitingOn && (await import("../../core/values/plain-words.ts")).plainWords(waitingOn),
    Parent: ({ parent }) => parent && oneLine(`${parent.id} ${parent.title}`),
    Subtasks: ({ id, subtasks = [] }) =>
      subtasks.length === SHOWN
        ? `${SHOWN} or more; see \`arp task list --parent ${id}\``
        : subtasks.map((each) => oneLine(`${each.id} ${each.title} (${statusOf(each)})`)).join("\n"),
    "Agent runs": (row) =>
      row.agentRuns?.map((run) => `${localTime(run.startedAt)} ${who(run.agent)} ${run.status}`).join("\n"),
    Workflow: ({ workflowInstanceId: id, workflowNodes: [node] = [] }) =>
      id && `instance ${id}${node ? `, node ${node.nodeKey}` : ""}`,
    Outcomes: (row) => row.outcomes?.join(", "),
    "Back to": (row) => row.sendBackTo?.join(", "),
    Documents: (row) => row.documents?.map(({ id, name }) => `${id} ${name}`).join(", "),
    Content: (row) => row.content,
    Input: (row) => row.input,
    Schema: (row) => row.outputSchema,
    Output: (row) => row.output,
    Failure: (row) => row.failureReason,
  },
  async printMore({ id, comments = [], commentCount = 0 }) {
    if (comments.length === 0) return;
    write(
      commentCount > comments.length
        ? `\nThe latest of ${commentCount} comments; \`arp comment list ${id}\` has all.`
        : "",
    );
    printThread(comments.toReversed());
  },
};

/** All of one of a task's paged lists, oldest first. */
export async function readListOfTask<List extends "comments" | "history">(
  session: Session,
  id: string,
  list: List,
  select: object,
): Promise<Readable<Schema.Task[List][number]>[]> {
  type Rows = (Readable<Schema.Task[List][number]> & { id: string })[];
  const rows: Rows = [];
  for (;;) {
    const $ = { first: PAGE, after: rows.at(-1)?.id };
    const page = (await session.read<Record<List, Rows>>("task", { id }, { [list]: { $, ...select } }))[list];
    rows.push(...page);
    if (page.length < PAGE) return rows;
  }
}
