import type { Schema } from "../../client/index.ts";
import type { Readable } from "../session.ts";
import { localTime } from "../terminal/table.ts";
import { holderOf, PERSON, who } from "./people.ts";
import type { Resource } from "./resource.ts";
import { SERVICE, serviceOf } from "./service.ts";

export const STATUS = { id: true, code: true, label: true } as const;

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
    Status: (row) => row.status?.code ?? (row.isOpen ? "open" : "closed"),
    Assignee: holderOf,
    Priority: (row) => row.priority,
    Due: (row) => localTime(row.dueDate),
    Service: serviceOf,
  },
  details: {
    Creator: (row) => who(row.createdBy, row.createdById),
    Created: (row) => localTime(row.createdAt),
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
};
