import { z } from "zod";
import { PRIORITIES } from "../../values/built-in.ts";
import { count, LIMITS } from "../../values/limits.ts";
import { DURATION, durationSeconds } from "../../values/time.ts";

/** The fields of a node. The checker and the published JSON Schema both come from this table. */

const text = z.string("must be a string");
const keys = z
  .array(z.string("must be a list of node keys"), "must be a list of node keys")
  .transform((list) => [...new Set(list)]);
const whole = (least: number): z.ZodInt =>
  z.int(`must be a whole number, ${least} or more`).min(least).max(1_000_000, "must be at most 1,000,000");
const BAD_DURATION = "must be a duration such as 90s, 10m, 4h, 2d or a number of seconds, up to 100 years";
const duration = z
  .union([z.string().regex(DURATION, BAD_DURATION), z.number().min(0, BAD_DURATION)], BAD_DURATION)
  .transform((value) => durationSeconds(value) ?? Number.NaN)
  .pipe(z.number(BAD_DURATION));
const computedDuration = z.union([z.string().regex(/\{\{/, BAD_DURATION), duration], BAD_DURATION);
const BAD_TIME = "must be a time such as 2026-03-04T09:30:00Z, or a {{ expression }} that gives one";
const time = z.string(BAD_TIME).min(1, BAD_TIME);
const BAD_OUTCOMES = 'must be a list of 1 to 100 different names, such as ["approve", "reject"]';
const outcomes = z
  .array(z.string(BAD_OUTCOMES).regex(/\S/, BAD_OUTCOMES).max(LIMITS.nameLength, BAD_OUTCOMES), BAD_OUTCOMES)
  .min(1, BAD_OUTCOMES)
  .max(100, BAD_OUTCOMES)
  .refine((list) => new Set(list).size === list.length, BAD_OUTCOMES);
const jsonSchema = z.union([z.looseObject({}), z.boolean()], "must be a JSON Schema");
const BAD_ASSIGNEE = "must be a user id, an email or role:<name>";
const assignee = z.union([text, z.int(BAD_ASSIGNEE)], BAD_ASSIGNEE).transform(String);

const name = z.string("must be a string").min(1, "cannot be empty");
const object = z.looseObject({}, "must be an object");
const BAD_OBJECT = "must be an object, or one {{ expression }} that gives one";
const objectOrExpression = z.union([object, z.string().regex(/^\{\{[\s\S]*\}\}$/, BAD_OBJECT)], BAD_OBJECT);
const BAD_IDS = "must be a list of document ids, or one {{ expression }} that gives one";
const upTo = (most: number): z.ZodInt => {
  const message = `must be a whole number from 1 to ${count(most)}`;
  return z.int(message).min(1, message).max(most, message);
};

/** The types whose work the server does itself. */
export const ACTING_TYPES = ["http", "tool", "worker", "supervisor", "workflow"] as const;
export const NODE_TYPES = ["task", "condition", "parallel", "join", "trigger", ...ACTING_TYPES] as const;
export type NodeType = (typeof NODE_TYPES)[number];

export const MEMBER_TYPES = ["worker", "task"] as const;
export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"] as const;
export const STATE_KINDS = ["append", "overwrite"] as const;
export type StateKind = (typeof STATE_KINDS)[number];

export const DEFAULTS = { concurrency: 10, maxTurns: 10, maxRounds: 10, callSeconds: 60, turnSeconds: 300 } as const;

export const FIELDS = {
  type: z.enum(NODE_TYPES).describe("What the node does."),
  title: text.describe("A task's title; {{ expression }} is filled in. Default: the node's key."),
  content: text.describe("A task's text; {{ expression }} is filled in."),
  assignee: assignee.describe("A user id, an email or role:<name>. None: anyone with task:update may claim it."),
  dependsOn: keys.describe("The nodes that come before this one."),
  config: text.describe("Kept as it is, and not interpreted."),
  when: z
    .union([z.boolean(), z.string(), z.number()], "must be true, false, a string or a number")
    .describe(
      "The value of the condition before it, by default true, or the outcome of the task before it that leads here.",
    ),
  priority: z
    .preprocess(
      (value) => (typeof value === "string" ? value.toLowerCase() : value),
      z.enum(PRIORITIES, "must be low, medium or high"),
    )
    .describe("Default: medium."),
  dueIn: computedDuration.describe("Sets the task's due date, counted from its creation."),
  dueAt: time.describe("Sets the task's due date to a time; {{ expression }} is filled in."),
  output: jsonSchema.describe("The JSON Schema that the output must satisfy."),
  outcomes: outcomes.describe("The output must have one of these as its outcome. Later nodes choose with when."),
  timeout: computedDuration
    .refine((seconds) => seconds !== 0, "must be longer than 0 seconds")
    .describe("An attempt, a call or a model's turn that is still open after this long has failed."),
  maxRetries: whole(0).describe("How many new attempts follow a failed one. Default: WORKFLOW_MAX_RETRIES."),
  retryDelay: duration.describe("The wait before a retry. Default: WORKFLOW_RETRY_DELAY."),
  escalateTo: assignee.describe("Who gets the last retry or, with maxRetries 0, one extra attempt."),
  notBy: keys.describe("Whoever completed these earlier tasks cannot claim or complete this one."),
  sendBackTo: keys.describe("The earlier steps that this one may send the work back to."),
  expression: text.describe("CEL. Its value is the node's output. Default: true."),
  need: whole(1).describe("Go on after this many branches, and cancel the rest."),
  webhook: z.boolean("must be true or false").describe("Lets POST /hooks/{templateId} start the workflow."),
  cron: text.describe("Starts the workflow on this schedule."),
  timezone: text.describe("The IANA time zone of cron. Default: UTC."),
  signal: name.describe("Waits for signalWorkflow with this name."),
  overlap: z
    .enum(["allow", "skip"], "must be allow or skip")
    .describe("With skip, cron starts no run while the last one that it started is unfinished. Default: allow."),
  delay: computedDuration.describe("Waits this long."),
  until: time.describe("Waits for this time; {{ expression }} is filled in."),
  forEach: name.describe("CEL for a list. The node runs once for each element, with item and index."),
  concurrency: upTo(LIMITS.forEachItems).describe("How many items of forEach are under way at once. Default: 10."),
  set: object.describe("What it writes to the keys of the workflow's state, from {{ output }}."),
  onFailure: z
    .enum(["fail", "continue"], "must be fail or continue")
    .describe("With continue, the run goes on past this node when it has failed for good. Default: fail."),
  repeatable: z
    .boolean("must be true or false")
    .describe("Its calls may be repeated where it is unknown whether they took effect."),
  connector: name.describe("The name of a connector. For a model, the default is the server's own."),
  method: z
    .preprocess(
      (value) => (typeof value === "string" ? value.toUpperCase() : value),
      z.enum(METHODS, `must be one of ${METHODS.join(", ")}`),
    )
    .describe("Default: GET."),
  path: text.describe("Follows the connector's URL. {{ expression }} is filled in and escaped."),
  query: objectOrExpression.describe("The query's parameters. A list repeats its name."),
  headers: object.describe("Further headers. Secrets belong in the connector."),
  body: z.unknown().describe("Sent as JSON, unless a Content-Type header says otherwise."),
  tool: name.describe("A built-in tool, or <connector>.<name>."),
  input: objectOrExpression.describe("The tool's arguments."),
  prompt: name.describe("What the model is asked; {{ expression }} is filled in."),
  system: text.describe("The model's standing instructions; {{ expression }} is filled in."),
  model: name.describe("Default: the connector's model."),
  tools: z
    .array(name, "must be a list of tool names")
    .transform((list) => [...new Set(list)])
    .describe("The tools that the model may call: built-in ones, or <connector>.<name>."),
  documents: z
    .union(
      [
        z.array(z.union([z.int().min(0), z.string().regex(/^\d+$|\{\{/, BAD_IDS)], BAD_IDS)),
        z.string().regex(/^\{\{[\s\S]*\}\}$/, BAD_IDS),
      ],
      BAD_IDS,
    )
    .describe("The ids of documents whose text and images the model gets; {{ expression }} is filled in."),
  maxTurns: upTo(1000).describe("How often the model may be asked. Default: 10."),
  members: object.describe("Workers and tasks by name, each with a description. The model calls them as tools."),
  maxRounds: upTo(1000).describe("How often members may be called. Default: 10."),
  description: name.describe("Tells the supervisor what this member is for."),
  template: name.describe("The name of the workflow to run."),
  context: z.unknown().describe("The context of that run."),
};

export type FieldName = keyof typeof FIELDS;
export type Fields = { [Name in FieldName]?: z.output<(typeof FIELDS)[Name]> };

const ON_EVERY_NODE: FieldName[] = ["type", "title", "content", "assignee", "dependsOn", "config", "when"];

const ON_ATTEMPTS: FieldName[] = ["timeout", "maxRetries", "retryDelay"];
const ON_WORK: FieldName[] = [...ON_ATTEMPTS, "forEach", "concurrency", "set", "onFailure"];
const ON_ACTING: FieldName[] = [...ON_EVERY_NODE, ...ON_WORK];
const ON_TASK: FieldName[] = ["priority", "dueIn", "dueAt", "output", "outcomes", "escalateTo", "notBy"];
const ON_MODEL: FieldName[] = ["prompt", "system", "connector", "model", "output", "outcomes"];
const ON_WORKER: FieldName[] = [...ON_MODEL, "tools", "documents", "maxTurns", "repeatable"];

export const FIELDS_OF: Record<NodeType, FieldName[]> = {
  task: [...ON_EVERY_NODE, ...ON_TASK, ...ON_WORK, "sendBackTo"],
  condition: [...ON_EVERY_NODE, "expression", "set"],
  parallel: ON_EVERY_NODE,
  join: [...ON_EVERY_NODE, "need"],
  trigger: [...ON_EVERY_NODE, "webhook", "cron", "timezone", "overlap", "signal", "delay", "until", "set"],
  http: [...ON_ACTING, "connector", "method", "path", "query", "headers", "body", "repeatable"],
  tool: [...ON_ACTING, "tool", "input", "repeatable"],
  worker: [...ON_ACTING, ...ON_WORKER],
  supervisor: [...ON_ACTING, ...ON_MODEL, "members", "maxRounds"],
  workflow: [...ON_ACTING, "template", "context"],
};

const ON_MEMBER: FieldName[] = ["type", "description", "title", "config", ...ON_ATTEMPTS];

export const FIELDS_OF_MEMBER: Record<(typeof MEMBER_TYPES)[number], FieldName[]> = {
  worker: [...ON_MEMBER, ...ON_WORKER],
  task: [...ON_MEMBER, "content", "assignee", ...ON_TASK],
};

export const REQUIRED_OF: Partial<Record<NodeType, FieldName[]>> = {
  http: ["connector"],
  tool: ["tool"],
  worker: ["prompt"],
  supervisor: ["prompt", "members"],
  workflow: ["template"],
};
export const REQUIRED_OF_MEMBER: FieldName[] = ["description"];

/** The JSON Schema of a definition, for editors. */
export function definitionJsonSchema(): object {
  const ownKey = z.string().describe("Not needed. Where it is given, it repeats the node's own key.").optional();
  const nodeWith = (type: NodeType, names: FieldName[], required: FieldName[] = []): z.ZodObject =>
    z.strictObject({
      ...Object.fromEntries(
        names.map((each) => [each, required.includes(each) ? FIELDS[each] : FIELDS[each].optional()]),
      ),
      key: ownKey,
      type: z.literal(type).describe(FIELDS.type.description ?? ""),
    });
  const member = z.union(MEMBER_TYPES.map((type) => nodeWith(type, FIELDS_OF_MEMBER[type], REQUIRED_OF_MEMBER)));
  const members = z.record(z.string(), member).describe(FIELDS.members.description ?? "");
  const nodeOfType = (type: NodeType): z.ZodObject =>
    nodeWith(type, FIELDS_OF[type], REQUIRED_OF[type]).extend(type === "supervisor" ? { members } : {});
  const definition = z
    .strictObject({
      $schema: z.string().optional(),
      title: z.string().describe("Names each run; {{ expression }} is filled in from its context.").optional(),
      input: jsonSchema.describe("The JSON Schema that a run's context must satisfy. It is the start form.").optional(),
      state: z.record(z.string(), z.enum(STATE_KINDS)).describe("The keys that nodes write with set.").optional(),
      output: z.unknown().describe("The result of a run; {{ expression }} is filled in when it completes.").optional(),
      nodes: z.record(z.string(), z.union(NODE_TYPES.map(nodeOfType))),
    })
    .meta({ title: "ARP workflow definition" });
  return z.toJSONSchema(definition, { io: "input", target: "draft-7", reused: "ref" });
}
