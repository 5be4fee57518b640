import type { Scope } from "../../values/cel/language.ts";
import { isObject } from "../../values/json.ts";
import { LargeNumber } from "../../values/large-numbers.ts";
import { LIMITS } from "../../values/limits.ts";
import { suggestion } from "../../values/suggest.ts";
import { quote } from "../../values/text.ts";
import type { Pause } from "../../values/time-limit.ts";
import { writeJson } from "../../values/write-json.ts";
import { callProblems } from "./call-rules.ts";
import {
  type Definition,
  DURATION_FIELDS,
  type NodeDefinition,
  SHAPE_FIELDS,
  TEXT_FIELDS,
  TIME_FIELDS,
} from "./definition.ts";
import { FieldReader, type Report } from "./field-reader.ts";
import {
  FIELDS,
  FIELDS_OF,
  FIELDS_OF_MEMBER,
  type FieldName,
  type Fields,
  MEMBER_TYPES,
  NODE_TYPES,
  type NodeType,
  REQUIRED_OF,
  REQUIRED_OF_MEMBER,
} from "./fields.ts";
import type { Problems } from "./problems.ts";
import { schemaText, withOutcomes } from "./schemas.ts";

/** What reading a node needs from around it. */
export interface Reading {
  state: Definition["state"];
  problems: Problems;
  pause: Pause;
}

interface Place extends Reading {
  report: Report;
  /** For a member, the scope of its supervisor. */
  memberIn: Scope | null;
}

/** What the providers of models take as the name of a tool. */
const MEMBER_NAME = /^[\w-]{1,64}$/;

/** Reads one node by itself. What cannot be read is reported and left out, so that the other checks can go on. */
export function readNode(key: string, written: unknown, reading: Reading): Promise<NodeDefinition> {
  const report: Report = (message) => reading.problems.add(key, message);
  if (key === "" || key.length > LIMITS.nameLength) report(`a key needs 1 to ${LIMITS.nameLength} characters`);
  return readAt(key, written, { ...reading, report, memberIn: null });
}

async function readAt(key: string, written: unknown, place: Place): Promise<NodeDefinition> {
  const { report, pause, memberIn } = place;
  const node: NodeDefinition = { key, type: "task", position: 0, dependsOn: [], dependents: [], uses: [] };
  if (!isObject(written)) {
    report('must be an object like {"type": "task"}');
    return node;
  }

  const { key: repeated = null, ...given } = written;
  if (repeated !== null && (typeof repeated === "object" || String(repeated) !== key))
    report(`"key" must be the node's own key or be left out, not ${shortJson(repeated)}`);
  const type = readType(written.type, memberIn ? MEMBER_TYPES : NODE_TYPES, report);
  const { expression, forEach, set, members, output, ...fields } = readFields(given, type, place);
  const scope = memberIn ?? (forEach === undefined ? "node" : "item");
  const reader = new FieldReader(scope, report, pause);
  Object.assign(node, fields, { type: type ?? "task", uses: reader.uses });
  for (const problem of callProblems(type, given)) report(problem);

  if (expression?.trim()) node.expression = reader.expression(expression, "expression");
  for (const field of TEXT_FIELDS) {
    const text = field === "assignee" || field === "escalateTo" ? fields[field]?.trim() : fields[field];
    // On the other types these are labels, and are not interpreted.
    const isLabel = node.type !== "task" && ["title", "content", "assignee"].includes(field);
    if (text && !isLabel) node[field] = await reader.text(text, field);
    else delete node[field];
  }
  for (const field of SHAPE_FIELDS) if (field in fields) node[field] = await reader.shape(written[field], field);
  for (const field of [...DURATION_FIELDS, ...TIME_FIELDS]) {
    const text = fields[field];
    if (typeof text === "string") node[field] = await reader.text(text, field);
  }
  if (fields.outcomes) node.outputSchema = schemaText(withOutcomes(written.output, fields.outcomes, report));
  else if (output !== undefined) node.outputSchema = schemaText(written.output);
  if (forEach !== undefined) node.forEach = new FieldReader("node", report, pause).expression(forEach, "forEach");
  if (set && isObject(written.set)) {
    const keys = Object.keys(written.set);
    for (const name of keys) {
      if (!place.state.has(name)) report(`"set" writes ${unknownStateKey(name, place.state)}`);
    }
    node.set = { ...(await new FieldReader("result", report, pause).filled(written.set, "set")), keys };
  }
  if (members && isObject(written.members)) await readMembers(node, written.members, { ...place, memberIn: scope });
  return node;
}

export const unknownStateKey = (name: string, state: Definition["state"]): string =>
  `the state key ${quote(name)}, which the top-level "state" does not declare${suggestion(name, state.keys())}`;

async function readMembers(supervisor: NodeDefinition, written: Record<string, unknown>, place: Place): Promise<void> {
  const members = new Map<string, NodeDefinition>();
  for (const [name, each] of Object.entries(written)) {
    const report: Report = (message) => place.report(`member ${quote(name)}: ${message}`);
    if (!MEMBER_NAME.test(name)) report("its name must be 1 to 64 of a-z, A-Z, 0-9, _ and -, as a tool's is");
    const member = await readAt(name, each, { ...place, report });
    // What a supervisor hands to a worker stays with the provider that the author chose for it.
    if (member.type === "worker" && member.connector === undefined)
      Object.assign(member, { connector: supervisor.connector, model: member.model ?? supervisor.model });
    for (const [field, expression] of member.uses) supervisor.uses.push([`members.${name}.${field}`, expression]);
    members.set(name, member);
    await place.pause();
  }
  if (members.size === 0) place.report('"members" needs at least one worker or task');
  supervisor.members = members;
}

const shortJson = (value: unknown): string => writeJson(value).slice(0, 60).toWellFormed();

function readType(written: unknown, types: readonly NodeType[], report: Report): NodeType | null {
  const type = types.find((each) => each === written);
  if (type) return type;
  const choices = `one of ${types.join(", ")}`;
  if (written === undefined || written === null) report(`missing "type"; it must be ${choices}`);
  else {
    const name = typeof written === "string" ? written : JSON.stringify(written);
    report(`unknown type ${quote(name)}${suggestion(name, types) || `; it must be ${choices}`}`);
  }
  return null;
}

function fieldsAllowed(type: NodeType | null, isMember: boolean): { allowed: string[]; required: string[] } {
  if (type === null) return { allowed: Object.keys(FIELDS), required: [] };
  if (isMember) return { allowed: FIELDS_OF_MEMBER[type === "task" ? type : "worker"], required: REQUIRED_OF_MEMBER };
  return { allowed: FIELDS_OF[type], required: REQUIRED_OF[type] ?? [] };
}

function readFields(
  written: Record<string, unknown>,
  type: NodeType | null,
  { problems, report, memberIn }: Place,
): Omit<Fields, "when"> & Pick<NodeDefinition, "when"> {
  const { allowed, required } = fieldsAllowed(type, memberIn !== null);
  const fields: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(written)) {
    if (problems.full) break;
    if (!Object.hasOwn(FIELDS, name)) report(`unknown field ${quote(name)}${suggestion(name, allowed)}`);
    else if (name === "type" || value === null) continue;
    else if (name === "when" && value instanceof LargeNumber) fields.when = value;
    else if (!allowed.includes(name)) {
      const owner = NODE_TYPES.find((each) => FIELDS_OF[each].includes(name as FieldName)) ?? "supervisor's member";
      report(`unknown field ${quote(name)} for a ${memberIn ? `${type} member` : `${type}; it belongs on a ${owner}`}`);
    } else {
      const { data, error } = FIELDS[name as FieldName].safeParse(value);
      if (error) report(`${quote(name)} ${error.issues[0]?.message}, not ${shortJson(value)}`);
      else fields[name] = data;
    }
  }
  for (const name of required) if ((written[name] ?? null) === null) report(`missing ${quote(name)}`);
  if (fields.concurrency !== undefined && (written.forEach ?? null) === null) report('"concurrency" needs "forEach"');
  return fields;
}
