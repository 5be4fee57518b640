import { requireMatching, schemaProblem } from "../../values/json-schema.ts";
import { LargeNumber } from "../../values/large-numbers.ts";
import { suggestion } from "../../values/suggest.ts";
import { messageOf, quote, shorten } from "../../values/text.ts";
import { timeSlices } from "../../values/time-limit.ts";
import { writeJson } from "../../values/write-json.ts";
import { choicesLeading } from "../definition/choices.ts";
import {
  type Definition,
  DOCUMENT_FIELDS,
  type NodeDefinition,
  type Problem,
  type Use,
} from "../definition/definition.ts";
import { upstreamFirst } from "../definition/graph.ts";
import { Problems } from "../definition/problems.ts";
import { inspect, type Variables } from "./inspect.ts";
import { KnownOutputs } from "./known-outputs.ts";
import { ANYTHING, admits, inWords, mayBe, type Outline, oneOf } from "./outline.ts";

/** What may be saved, and is probably a mistake. A definition that has problems is looked at as far as it could be read. */
export async function warningsOf(definition: Definition): Promise<Problems> {
  const warnings = new Problems();
  const pause = timeSlices();
  const known = new KnownOutputs(definition);
  const ofContext = new Map<string | null, Problem["nodeKey"]>();

  /** Returns what is known of the last one's value. */
  const look = async (key: string | null, uses: Use[] = [], variables: Variables = known.variables) => {
    let last: Outline = ANYTHING;
    const messages = new Set<string>();
    for (const [field, expression] of warnings.full ? [] : uses) {
      const found = inspect(expression, variables);
      for (const doubt of found.doubts) messages.add(`${quote(field)} ${doubt}`);
      for (const name of found.ofContext)
        if (!ofContext.has(name) && !DOCUMENT_FIELDS.includes(name ?? "")) ofContext.set(name, key);
      last = found.outline;
      await pause();
    }
    for (const message of messages) warnings.add(key, message);
    return last;
  };

  for (const node of upstreamFirst(definition.nodes)) {
    const { key, forEach } = node;
    const list = await look(key, forEach && [["forEach", forEach]]);
    if (!mayBe(list, "array")) warnings.add(key, `"forEach" needs a list, and gets ${inWords(list)}`);
    await look(key, node.uses, known.with("item", list.element?.() ?? ANYTHING));
    for (const message of [...deadEnds(definition, node, known), ...cronWarnings(definition, node)])
      warnings.add(key, message);
    known.add(node);
    await look(key, node.set?.uses, known.with("output", known.outputOf(key)));
    await pause();
  }
  await look(null, definition.title?.uses);
  await look(null, definition.output?.uses);

  const [firstUser] = ofContext.values();
  if (definition.inputSchema === undefined && firstUser !== undefined) {
    const used = [...ofContext.keys()].slice(0, 10).map((name) => quote(name === null ? "context" : `context.${name}`));
    const why = 'the workflow has no "input", so nobody is asked for that at the start, and nothing checks it';
    warnings.add(firstUser, `${used.join(", ")} ${used.length === 1 ? "is" : "are"} used, but ${why}`);
  }
  return warnings;
}

function* deadEnds(definition: Definition, node: NodeDefinition, known: KnownOutputs): Generator<string> {
  for (const from of node.dependsOn.flatMap((key) => definition.nodes.get(key) ?? [])) {
    const choices = choicesLeading(definition, from, node);
    const given = from.outcomes ? oneOf(from.outcomes) : known.outputOf(from.key);
    if (!choices || node.when instanceof LargeNumber || choices.some((json) => admits(given, JSON.parse(json))))
      continue;
    const wanted = shorten(writeJson(node.when ?? true), 100);
    const hint = typeof node.when === "string" ? suggestion(node.when, given.values?.map(String) ?? []) : "";
    const source = from.outcomes ? `the outcome of ${quote(from.key)} is` : `its condition ${quote(from.key)} gives`;
    const when = node.when === undefined ? 'the default of "when"' : 'its "when"';
    yield `it waits for ${wanted}, but ${source} ${inWords(given)}, which never equals ${when}${hint}`;
  }
}

function* cronWarnings({ inputSchema }: Definition, { cron }: NodeDefinition): Generator<string> {
  if (cron === undefined || inputSchema === undefined || schemaProblem(inputSchema)) return;
  try {
    requireMatching(inputSchema, {}, "context", 'the "input"');
  } catch (error) {
    yield `cron starts runs with an empty context, and that ${messageOf(error)}`;
  }
}
