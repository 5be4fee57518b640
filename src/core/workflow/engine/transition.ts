import type { InstanceStatus } from "../../values/built-in.ts";
import { LIMITS, mebibytes } from "../../values/limits.ts";
import { overLimit } from "../../values/refusal.ts";
import { type Definition, hasItems, type NodeDefinition, nodeOf } from "../definition/definition.ts";
import { Evaluator } from "./evaluator.ts";
import {
  type BeginWork,
  type Conditions,
  type Effect,
  holdsRun,
  isFinished,
  type LargeTexts,
  type NodeState,
  type OpenTask,
  type Outcome,
  type ResumeWork,
  type State,
  type StopWork,
  UNREAD,
} from "./state.ts";

/** The working copy of an instance during one call of `advance`. The state that it was given stays as it is. */
export class Transition {
  readonly definition: Definition;
  readonly conditions: Conditions;
  readonly evaluator: Evaluator;
  readonly context: string | null;
  paused: boolean;
  cancelled: boolean;
  /** Nodes whose edges have changed, and nodes that are ready. */
  readonly toDecide: string[] = [];
  readonly toStart: string[] = [];
  /** Nodes that have their output, and complete once their `set` has been evaluated. */
  readonly toWrite: string[] = [];
  /** The last node that the run went on past. */
  lastPassed: string | null = null;
  output: string | null = null;
  /** Whether ready nodes and timers may have been held back, so that all nodes need a look once it runs again. */
  held: boolean;

  readonly #before: State;
  readonly #changed = new Map<string, NodeState>();
  readonly #opened = new Map<string, OpenTask | BeginWork | ResumeWork>();
  /** They take effect before anything is opened. */
  readonly #preludes: Effect[] = [];
  #unfinishedNodes: number;
  #failedNodes: number;
  #copied = 0;

  constructor(definition: Definition, state: State, conditions: Conditions) {
    this.definition = definition;
    this.conditions = conditions;
    this.context = state.context;
    this.evaluator = new Evaluator(this);
    this.paused = state.paused;
    this.cancelled = state.status === "cancelled";
    this.held = state.status !== "running";
    this.#before = state;
    this.#unfinishedNodes = state.unfinishedNodes;
    this.#failedNodes = state.failedNodes;
  }

  get status(): InstanceStatus {
    if (this.cancelled) return "cancelled";
    if (this.#unfinishedNodes === 0) return "completed";
    if (this.#failedNodes > 0) return "failed";
    return this.paused ? "paused" : "running";
  }

  node(key: string): NodeDefinition {
    return nodeOf(this.definition, key);
  }

  state(key: string): NodeState {
    const state = this.#changed.get(key) ?? this.#before.nodes.get(key);
    if (!state) throw new Error(`the instance has no node ${JSON.stringify(key)}`);
    return state;
  }

  /** The way to read an output or a kept signal, which the node's state may lack. */
  text(key: string, field: keyof LargeTexts): string | null {
    const text = this.state(key)[field];
    return text === UNREAD && this.#before.texts ? this.#before.texts.of(key)[field] : text;
  }

  /** A node's output as expressions see it, also where it is a list that only its items hold. */
  outputOf(key: string): string | null {
    const { listBytes } = this.state(key);
    return listBytes > 0 && this.#before.texts
      ? this.#before.texts.listOf(key, listBytes)
      : this.text(key, "outputData");
  }

  /** Counts a payload that is about to be copied into a node. One request could otherwise fill 2,000 with a megabyte each. */
  copy(text: string): string {
    this.#copied += text.length;
    if (this.#copied > LIMITS.stepBytes)
      throw overLimit(`the payloads of this step are over the limit of ${mebibytes(LIMITS.stepBytes)}`);
    return text;
  }

  set(key: string, changes: Partial<NodeState>): void {
    const before = this.state(key);
    const after = { ...before, ...changes };
    this.#unfinishedNodes += Number(isFinished(before)) - Number(isFinished(after));
    this.#failedNodes += Number(holdsRun(after)) - Number(holdsRun(before));
    this.#changed.set(key, after);
  }

  open(effect: OpenTask | BeginWork | ResumeWork): void {
    this.#opened.set(effect.key, effect);
  }

  permitRepeat(key: string): void {
    if (this.state(key).work === "begun") this.#preludes.push({ type: "permitRepeat", key });
  }

  /** Ends the node's open task or its items, if it has any. What this same step asked for is simply never made. */
  stop(key: string, reason: string, cause: StopWork["cause"] = "skip", node = this.node(key)): void {
    const { status, work } = this.state(key);
    const unmade = this.#opened.get(key)?.type;
    this.#opened.delete(key);
    if (unmade === "beginWork") this.set(key, { work: "none" });
    if (hasItems(node) || work === "begun") {
      if (work !== "none" && unmade !== "beginWork") this.#preludes.push({ type: "stopWork", key, reason, cause });
    } else if (node.type === "task" && status === "running" && cause !== "failure" && !unmade)
      this.#preludes.push({ type: "cancelTask", key, reason });
  }

  outcome(): Outcome {
    const timers = [...this.#changed].flatMap(([key, { dueAt }]): Effect[] =>
      dueAt && dueAt !== this.#before.nodes.get(key)?.dueAt ? [{ type: "setTimer", key, dueAt }] : [],
    );
    const { status, paused } = this;
    return {
      state: {
        status,
        paused,
        unfinishedNodes: this.#unfinishedNodes,
        failedNodes: this.#failedNodes,
        nodes: this.#changed,
      },
      effects: [...this.#preludes, ...this.#opened.values(), ...timers],
      output: this.output,
    };
  }
}
