import type { Schema } from "../../client/index.ts";
import { type Fields, optional } from "../records/fields.ts";
import type { Resource } from "../records/resource.ts";
import { STATUS } from "../records/task.ts";
import { create, get, list, remove, update } from "../records/verbs.ts";
import type { Readable } from "../session.ts";

const status: Resource<Readable<Schema.TaskStatus>, Schema.TaskStatusSelection> = {
  name: "status",
  one: "taskStatus",
  named: "status",
  select: { ...STATUS, createdAt: true, updatedAt: true },
  label: (row) => row.code,
  columns: { ID: (row) => row.id, Code: (row) => row.code, Label: (row) => row.label },
};

const statusFields: Fields<keyof Schema.NewTaskStatus> = {
  code: { key: "code", short: "c", required: true, help: "a code such as blocked" },
  label: { key: "label", short: "l", required: true, help: "the name to show" },
};

export const commands = [
  list(status, "taskStatuses"),
  get(status, "in_progress"),
  create(status, "createTaskStatus", statusFields, "--code blocked --label Blocked"),
  update(status, "updateTaskStatus", optional(statusFields), 'blocked --label "On hold"'),
  remove(status, "deleteTaskStatus"),
];
