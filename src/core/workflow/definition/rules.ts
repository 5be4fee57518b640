import { requireMatching, schemaProblem } from "../../values/json-schema.ts";
import { suggestion } from "../../values/suggest.ts";
import { messageOf, quote } from "../../values/text.ts";
import { parseTime } from "../../values/time.ts";
import { hasOutcome } from "./choices.ts";
import { cronProblem, isTimezone } from "./cron.ts";
import {
  acts,
  type Definition,
  expressionsOf,
  type NodeDefinition,
  startsWorkflow,
  TIME_FIELDS,
  type Use,
  withMembers,
} from "./definition.ts";
import { literalOf } from "./expressions.ts";
import { upstreamOf } from "./graph.ts";
import { unknownStateKey } from "./node.ts";

/** What a node must satisfy beyond the form of its fields. Each yields the problems that it finds. */

export function* problemsOf(definition: Definition, node: NodeDefinition): Generator<string> {
  yield* edgeProblems(definition, node);
  yield* referenceProblems(definition, node);
  yield* triggerProblems(node);
  yield* stateProblems(definition, expressionsOf(node));
  for (const each of withMembers(node)) {
    const problem = each.outputSchema === undefined ? null : schemaProblem(each.outputSchema);
    const whose = each === node ? "" : `member ${quote(each.key)}: `;
    if (problem) yield `${whose}"output" is not a valid JSON Schema: ${problem}`;
    else if (rulesOutOutcome(each))
      yield `${whose}a part of "output" does not allow the field "outcome" that "outcomes" adds; list it there`;
    for (const message of timeProblems(each)) yield whose + message;
  }
}

/** As a closed schema behind a `$ref` or an `allOf` does. No output could ever complete such a task. */
function rulesOutOutcome({ outcomes, outputSchema }: NodeDefinition): boolean {
  if (!outcomes || !outputSchema || !/"(\$ref|allOf)"/.test(outputSchema) || /"(any|one)Of"/.test(outputSchema))
    return false;
  try {
    requireMatching(outputSchema, { outcome: outcomes[0] }, "output", "it");
    return false;
  } catch (error) {
    return messageOf(error).includes(" output.outcome is not allowed");
  }
}

function* timeProblems(node: NodeDefinition): Generator<string> {
  if (node.dueAt && node.dueIn !== undefined) yield 'a task takes "dueIn" or "dueAt", but this has both';
  for (const field of TIME_FIELDS) {
    const written = node[field] && literalOf(node[field]);
    try {
      if (written) parseTime(written, quote(field));
    } catch (error) {
      yield messageOf(error);
    }
  }
}

export function* topLevelProblems(definition: Definition): Generator<string> {
  const { nodes, output, inputSchema, title } = definition;
  const problem = inputSchema === undefined ? null : schemaProblem(inputSchema);
  if (problem) yield `"input" is not a valid JSON Schema: ${problem}`;
  if (title?.uses.some(([, { reads, readsState }]) => reads.length > 0 || readsState.length > 0))
    yield '"title" is filled in when the run starts, so it can use context and now, but not nodes or state';
  // The output may name any node.
  for (const [, { reads }] of output?.uses ?? []) {
    for (const key of reads === "all" ? [] : reads) {
      if (!nodes.has(key))
        yield `"output" refers to ${quote(key)}, which does not exist${suggestion(key, nodes.keys())}`;
    }
  }
  yield* stateProblems(definition, output?.uses ?? []);
}

function* stateProblems({ state }: Definition, uses: Use[]): Generator<string> {
  for (const [field, { readsState }] of uses) {
    for (const key of readsState === "all" ? [] : readsState) {
      if (!state.has(key)) yield `${quote(field)} reads ${unknownStateKey(key, state)}`;
    }
  }
}

function* edgeProblems({ nodes }: Definition, node: NodeDefinition): Generator<string> {
  for (const key of node.dependsOn) {
    if (!nodes.has(key)) yield `depends on ${quote(key)}, which does not exist${suggestion(key, nodes.keys())}`;
  }
  const before = node.when === undefined ? null : node.dependsOn.flatMap((key) => nodes.get(key) ?? []);
  if (before && !before.some((each) => each.type === "condition" || hasOutcome(each))) {
    const many = before.find((each) => each.outcomes);
    yield many
      ? `"when" cannot choose by ${quote(many.key)}, whose forEach has an outcome for each item; put a condition between them, such as nodes[${quote(many.key)}].output.all(each, each.outcome == ${quote(many.outcomes?.[0] ?? "")})`
      : '"when" needs a condition among the nodes in "dependsOn"';
  }
  if (node.need !== undefined && node.need > node.dependsOn.length) {
    yield `"need" is ${node.need}, but the join has only ${node.dependsOn.length} in "dependsOn"`;
  }
}

function* referenceProblems(definition: Definition, node: NodeDefinition): Generator<string> {
  const references: [field: string, key: string][] = [];
  for (const field of ["notBy", "sendBackTo"] as const) {
    for (const key of withMembers(node).flatMap((each) => each[field] ?? [])) references.push([field, key]);
  }
  for (const [field, { reads }] of expressionsOf(node)) {
    for (const key of reads === "all" ? [] : reads) references.push([field, key]);
  }

  let upstream: Set<string> | undefined;
  for (const [field, key] of references) {
    const target = definition.nodes.get(key);
    const refers = `${quote(field)} refers to ${quote(key)}, which`;
    if (!target) yield `${refers} does not exist${suggestion(key, definition.nodes.keys())}`;
    else if (target.type !== "task" && (field === "notBy" || (field === "sendBackTo" && !acts(target))))
      yield `${refers} is a ${target.type}, not a task`;
    else if (!node.dependsOn.includes(key)) {
      upstream ??= upstreamOf(definition, node.key);
      if (!upstream.has(key)) yield `${refers} is not upstream of this node`;
    }
  }
}

function* triggerProblems(node: NodeDefinition): Generator<string> {
  const kinds = (["webhook", "cron", "signal", "delay", "until"] as const).filter(
    (kind) => node[kind] !== undefined && node[kind] !== false,
  );
  if (kinds.length > 1)
    yield `a trigger takes one of webhook, cron, signal, delay and until, but this has ${kinds.join(" and ")}`;
  if (startsWorkflow(node) && node.dependsOn.length > 0) {
    yield `a ${kinds[0]} trigger starts the workflow, so it must be a root, with no "dependsOn"`;
  }
  for (const field of ["timezone", "overlap"] as const)
    if (node[field] !== undefined && node.cron === undefined) yield `${quote(field)} needs "cron"`;
  if (node.timezone !== undefined && !isTimezone(node.timezone)) {
    yield `unknown timezone ${quote(node.timezone)}; use an IANA name such as "Europe/Berlin"`;
  }
  const problem = node.cron === undefined ? null : cronProblem(node.cron);
  if (problem) yield `bad cron ${quote(node.cron ?? "")}: ${problem}`;
}
