import { isObject, parseJson } from "../../values/json.ts";
import { requireMatching } from "../../values/json-schema.ts";
import { count, LIMITS, mebibytes } from "../../values/limits.ts";
import { badInput, Refusal } from "../../values/refusal.ts";
import { suggestion } from "../../values/suggest.ts";
import { quote, shorten } from "../../values/text.ts";
import { stopwatch, timeSlices } from "../../values/time-limit.ts";
import {
  type Definition,
  expressionsOf,
  hasItems,
  type NodeDefinition,
  nodeOf,
  steers,
} from "../definition/definition.ts";
import { advanceInSlices } from "../engine/advance.ts";
import { requireFittingContext } from "../engine/context.ts";
import { EvaluationError, isFaultOfNode } from "../engine/evaluator.ts";
import { inputsOfItems } from "../engine/item-inputs.ts";
import { type Conditions, type Happening, initialState, type NodeState, PENDING, type State } from "../engine/state.ts";
import type { TaskInput } from "../engine/tasks.ts";
import { sampleOutputOf } from "./samples.ts";

/** Drives the engine through a run in which all work is done at once, and time passes only where nothing else can happen. */

export interface SimulatedNode {
  nodeKey: string;
  status: string;
  title: string | null;
  error: string | null;
  assignee: string | null;
  itemTitles: string[];
  /** JSON text. */
  output: string | null;
  isSample: boolean;
}

const LONGEST_MS = 10_000;
const MOST_TITLES = 100;
const LONGEST_TITLE = 1000;

/** Ends the whole simulation, where another refusal fails one node. */
class TooLarge extends Refusal {
  constructor(message: string) {
    super("LIMIT_EXCEEDED", message);
  }
}

/** `outputs` is an object by node key. Throws a refusal where a start would be refused, or an output has no node. */
export async function simulate(
  definition: Definition,
  context: string | null,
  outputs: unknown,
  now: Date,
): Promise<SimulatedNode[]> {
  const given = parseOutputs(definition, outputs ?? {});
  requireFittingContext(definition, context, true);
  return new Simulation(definition, context, given, now).run();
}

function parseOutputs({ nodes }: Definition, outputs: unknown): Map<string, unknown> {
  if (!isObject(outputs))
    throw badInput('outputs must be an object by node key, like {"review": {"outcome": "approve"}}');
  for (const [key, output] of Object.entries(outputs)) {
    const node = nodes.get(key);
    if (!node) throw badInput(`outputs names ${quote(key)}, which is no node${suggestion(key, nodes.keys())}`);
    if (output !== null && (steers(node) || (node.type === "trigger" && node.signal === undefined)))
      throw badInput(`outputs names ${quote(key)}, but that ${node.type} makes its own output; leave it out`);
  }
  return new Map(
    Object.entries(outputs).map(([key, output]) => [key, JSON.parse(parseJson(output, `outputs.${key}`) ?? "null")]),
  );
}

class Simulation {
  readonly #definition: Definition;
  readonly #given: Map<string, unknown>;
  readonly #nodes: Map<string, NodeState>;
  readonly #notes = new Map<string, Partial<SimulatedNode>>();
  readonly #elements = new Map<string, string[]>();
  readonly #spentMs = stopwatch();
  readonly #pause = timeSlices();
  #state: State;
  #conditions: Conditions;
  #bytes = 0;

  constructor(definition: Definition, context: string | null, given: Map<string, unknown>, now: Date) {
    this.#definition = definition;
    this.#given = given;
    this.#nodes = new Map([...definition.nodes.keys()].map((key) => [key, PENDING]));
    this.#state = { ...initialState(definition.nodes.keys(), context), nodes: this.#nodes };
    this.#conditions = { now, maxRetries: 0, retryDelaySeconds: 0 };
  }

  async run(): Promise<SimulatedNode[]> {
    await this.#step({ type: "start" });
    for (let next = await this.#next(); next; next = await this.#next()) await this.#step(next);
    const blank = { title: null, assignee: null, itemTitles: [], isSample: false };
    return [...this.#nodes].map(([nodeKey, { status, error, outputData: output }]) => ({
      ...blank,
      ...this.#notes.get(nodeKey),
      ...{ nodeKey, status, output, error: error && error + this.#hintFor(nodeKey) },
    }));
  }

  /** With no schema to go by, a sample lacks the fields that the real output would have. */
  #hintFor(key: string): string {
    const reads = expressionsOf(nodeOf(this.#definition, key)).flatMap(([, { reads }]) =>
      reads === "all" ? [] : reads,
    );
    const isBlank = (each: string): boolean =>
      !!this.#notes.get(each)?.isSample && !nodeOf(this.#definition, each).outputSchema;
    const blank = reads.find(isBlank);
    return blank === undefined ? "" : `; give an output for ${quote(blank)}, which has no schema to make one up from`;
  }

  async #step(happening: Happening): Promise<void> {
    const { state, effects } = await advanceInSlices(this.#definition, this.#state, happening, this.#conditions);
    this.#state = { ...this.#state, ...state, nodes: this.#nodes };
    for (const [key, node] of state.nodes) {
      this.#nodes.set(key, node);
      await this.#spend((node.outputData?.length ?? 0) + (node.stateDelta?.length ?? 0));
    }
    for (const effect of effects) {
      if (effect.type === "openTask") this.#noteTask(effect.key, effect);
      if (effect.type !== "beginWork" || !("elements" in effect)) continue;
      this.#elements.set(effect.key, effect.elements);
      await this.#spend(effect.elements.reduce((sum, element) => sum + element.length, 0));
    }
  }

  /** In a race, a node whose output was given wins, then other work, and last a delay. */
  async #next(): Promise<Happening | null> {
    const running = [...this.#nodes].filter(([, { status }]) => status === "running");
    const nodes = running.map(([key]) => nodeOf(this.#definition, key));
    const atWork = nodes.filter(({ type, signal }) => type !== "trigger" || signal !== undefined);
    const node = atWork.find(({ key }) => this.#given.has(key)) ?? atWork[0];
    if (node) return this.#answer(node);
    const [key, timer] = running.sort(([, a], [, b]) => Number(a.dueAt) - Number(b.dueAt))[0] ?? [];
    if (key === undefined || !timer?.dueAt || this.#state.status !== "running") return null;
    this.#conditions = { ...this.#conditions, now: timer.dueAt };
    return { type: "timer", key };
  }

  async #answer(node: NodeDefinition): Promise<Happening> {
    const { key } = node;
    const isSample = !this.#given.has(key);
    const output = isSample ? sampleOutputOf(node) : this.#given.get(key);
    const written = (value: unknown, name: string): string => {
      if (!isSample && node.outputSchema) requireMatching(node.outputSchema, value, name, "the node's schema");
      return JSON.stringify(value);
    };
    this.#notes.set(key, { ...this.#notes.get(key), isSample });
    const elements = this.#elements.get(key);
    try {
      const outputData = elements
        ? await this.#answerItems(node, elements, output, written)
        : written(output, "output");
      return hasItems(node)
        ? { type: "workDone", key, result: { outputData } }
        : { type: "taskDone", key, output: outputData, by: 0 };
    } catch (error) {
      if (!isFaultOfNode(error) || error instanceof TooLarge) throw error;
      return { type: "attemptFailed", key, reason: error.message, final: true };
    }
  }

  /** A given list has an output for each item. Any other value is that of every item. */
  async #answerItems(
    { key, type }: NodeDefinition,
    elements: string[],
    output: unknown,
    written: (value: unknown, name: string) => string,
  ): Promise<string> {
    const items = elements.map((element, index) => ({ element, index }));
    while (items.length > 0) {
      const inputs = await inputsOfItems(this.#definition, this.#state, key, items, this.#conditions);
      for (const [at, { index }] of items.splice(0, inputs.length).entries()) {
        const { input = null, error } = inputs[at] ?? {};
        if (input === null) throw new EvaluationError(`item ${index}: ${error}`);
        if (type === "task" && index < MOST_TITLES) this.#noteTask(key, JSON.parse(input), index);
      }
      await this.#spend(0);
    }
    const list = this.#given.has(key) && Array.isArray(output) ? output : null;
    if (list && list.length !== elements.length)
      throw new EvaluationError(
        `it has ${count(elements.length)} items, and outputs gives a list of ${count(list.length)}`,
      );
    const same = list ? null : written(output, "output");
    const texts: string[] = [];
    for (const index of elements.keys()) {
      texts.push(same ?? written(list?.[index], `output.${index}`));
      await this.#spend(texts[index]?.length ?? 0);
    }
    return `[${texts.join(",")}]`;
  }

  #noteTask(key: string, task: Pick<TaskInput, "title" | "assignee">, index?: number): void {
    const title = shorten(task.title, LONGEST_TITLE);
    if (index) this.#notes.get(key)?.itemTitles?.push(title);
    else {
      const assignee = task.assignee && shorten(task.assignee, LONGEST_TITLE);
      this.#notes.set(key, { ...this.#notes.get(key), title, assignee, itemTitles: index === 0 ? [title] : [] });
    }
  }

  /** A real run spreads its work over many steps and keeps its values in the database. This one does neither. */
  async #spend(bytes: number): Promise<void> {
    this.#bytes += bytes;
    if (this.#bytes > LIMITS.stepBytes)
      throw new TooLarge(`the simulation's values are over the limit of ${mebibytes(LIMITS.stepBytes)}`);
    const paused = this.#pause();
    if (paused && this.#spentMs() > LONGEST_MS)
      throw new TooLarge(`the simulation took longer than the limit of ${count(LONGEST_MS)} ms`);
    await paused;
  }
}
