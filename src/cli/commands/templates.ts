import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { type Fields, optional } from "../records/fields.ts";
import { PERSON, who } from "../records/people.ts";
import { idFlagOf, type Resource } from "../records/resource.ts";
import { SERVICE, serviceOf } from "../records/service.ts";
import { create, get, list, remove, update } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { plain, write } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

const template: Resource<Readable<Schema.WorkflowTemplate>, Schema.WorkflowTemplateSelection> = {
  name: "workflow template",
  one: "workflowTemplate",
  named: "template",
  select: {
    id: true,
    name: true,
    description: true,
    definition: true,
    version: true,
    isActive: true,
    service: SERVICE,
    createdBy: PERSON,
    createdAt: true,
    updatedAt: true,
  },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Name: (row) => row.name,
    Service: serviceOf,
    Active: (row) => row.isActive,
    Version: (row) => row.version,
    Description: (row) => row.description,
  },
  details: { Creator: (row) => who(row.createdBy), Updated: (row) => localTime(row.updatedAt) },
  printMore: async (row) => write(`\n${plain(row.definition ?? "").trimEnd()}`),
};

const fields: Fields<keyof Schema.NewWorkflowTemplate> = {
  name: { key: "name", short: "n", required: true, help: "the template's name" },
  description: { key: "description", short: "d", help: "what it is for" },
  definition: {
    key: "definition",
    short: "f",
    value: "json",
    required: true,
    help: "its nodes, as JSON or as @file in JSON or YAML",
    parse: async (text, flag) => (await import("../input/json.ts")).readDefinition(text, flag),
  },
  active: { key: "isActive", kind: "boolean", help: "whether it can be started" },
  service: {
    key: "serviceId",
    short: "s",
    names: "service",
    help: 'the service that it belongs to; its runs move with it, and "" is none',
  },
};

/** Where `--name` sets nothing, it can say which template is meant. */
function alsoByName(command: Command): Command {
  return { ...command, flags: { ...command.flags, id: { ...idFlagOf(template), aliases: ["name", "n"] } } };
}

export const commands = [
  { name: "workflow template", summary: "manage the definitions of workflows" },
  list(template, "workflowTemplates", {
    filters: {
      active: { key: "isActive", kind: "boolean", help: "only active ones, or only inactive ones" },
      service: {
        key: "serviceId",
        short: "s",
        names: "service",
        help: `only this service's, or with "" those of none`,
      },
    },
    keep: (row, { isActive = row.isActive, serviceId }) =>
      row.isActive === isActive && (serviceId === undefined || serviceId === (row.service?.id ?? "")),
    example: "--active",
  }),
  alsoByName(get(template, "Invoices")),
  create(template, "createWorkflowTemplate", fields, "--name Invoices --definition @invoice.json"),
  update(template, "updateWorkflowTemplate", optional(fields), "Invoices --active false"),
  alsoByName(remove(template, "deleteWorkflowTemplate")),
];
