import { Refusal } from "../../values/refusal.ts";
import { type Pause, timeSlices } from "../../values/time-limit.ts";
import type { Definition, NodeDefinition, Problem } from "./definition.ts";
import { readDocument } from "./document.ts";
import { FieldReader } from "./field-reader.ts";
import { cyclesIn, upstreamFirst } from "./graph.ts";
import { readNode } from "./node.ts";
import { Problems } from "./problems.ts";
import { problemsOf, topLevelProblems } from "./rules.ts";
import { schemaText } from "./schemas.ts";

/** The checker of definitions. It does no I/O; it is asynchronous so that a large one does not hold up other work. */

export interface Checked {
  definition: Definition;
  problems: Problem[];
  overLimit: boolean;
}

export async function checkDefinition(text: string): Promise<Checked> {
  const problems = new Problems();
  const pause = timeSlices();
  const definition = await read(text, problems, pause);
  for (const node of definition.nodes.values()) {
    for (const message of problemsOf(definition, node)) {
      if (problems.full) break;
      problems.add(node.key, message);
      await pause();
    }
    await pause();
  }
  for (const message of topLevelProblems(definition)) problems.add(null, message);
  for (const cycle of cyclesIn(definition))
    problems.add(cycle[0] ?? null, `its dependencies form a cycle: ${cycle.join(" -> ")}`);
  return { definition, problems: problems.list, overLimit: problems.overLimit };
}

export function requireValid({ definition, problems, overLimit }: Checked): Definition {
  if (problems.length === 0) return definition;
  const message = `invalid workflow definition: ${problems.map((problem) => problem.message).join("\n")}`;
  throw new Refusal(overLimit ? "LIMIT_EXCEEDED" : "BAD_USER_INPUT", message, { problems });
}

/** Reads a definition that was checked when it was saved. It is not judged again, so it runs in every later release. */
export function loadDefinition(text: string): Promise<Definition> {
  return read(text, new Problems(), timeSlices());
}

async function read(text: string, problems: Problems, pause: Pause): Promise<Definition> {
  const { state, output = null, input = null, title = null, ...document } = await readDocument(text, problems, pause);
  const nodes = new Map<string, NodeDefinition>();
  for (const [key, written] of document.nodes) {
    await pause();
    nodes.set(key, { ...(await readNode(key, written, { state, problems, pause })), position: nodes.size });
  }
  for (const node of nodes.values()) {
    for (const key of node.dependsOn) nodes.get(key)?.dependents.push(node.key);
  }
  const writers = state.size === 0 ? [] : upstreamFirst(nodes).filter((node) => node.set);
  const definition: Definition = { nodes, state, writers };
  const reader = (): FieldReader => new FieldReader("node", (message) => problems.add(null, message), pause);
  if (output !== null) definition.output = await reader().filled(output, "output");
  if (input !== null) definition.inputSchema = schemaText(input);
  if (typeof title === "string") {
    const ofTitle = reader();
    definition.title = { text: await ofTitle.text(title, "title"), uses: ofTitle.uses };
  } else if (title !== null) problems.add(null, '"title" must be a string like "Invoice {{ context.number }}"');
  return definition;
}
