import type { Variables } from "../../values/cel/language.ts";
import { toCel } from "../../values/cel/maps.ts";
import { hasLargeDigits, parseExactly } from "../../values/large-numbers.ts";
import { withoutByteOrderMark } from "../../values/text.ts";
import { hasItems } from "../definition/definition.ts";
import type { Expression } from "../definition/expressions.ts";
import { upstreamOf } from "../definition/graph.ts";
import { foldState, writersOf } from "./fold.ts";
import type { NodeState, Pausing } from "./state.ts";
import type { Transition } from "./transition.ts";

export const parseData = (json: string | null): unknown => parseExactly(json ?? "null", hasLargeDigits);

/** What expressions see as `context`: the parsed JSON, or the plain text where it is not JSON. */
export function parseContext(context: string | null): unknown {
  const text = withoutByteOrderMark(context ?? "");
  if (text === "") return {};
  try {
    return parseData(text);
  } catch {
    return text.replaceAll("\r\n", "\n");
  }
}

/** Gathers what the expressions of one step name. Each text is parsed once, and only where one of them needs it. */
export class VariableSource {
  readonly #transition: Transition;
  readonly #outputs = new WeakMap<NodeState, unknown>();
  readonly #deltas = new WeakMap<NodeState, Map<string, unknown>>();
  #upstream: { of: string | null; keys: Set<string> } | undefined;
  context: unknown;

  constructor(transition: Transition) {
    this.#transition = transition;
  }

  /** `at` is the node that the expression stands in, or null for the workflow's own. It yields after each piece that can be slow. */
  *for(expression: Expression, at: string | null): Pausing<Variables> {
    if (this.context === undefined) {
      this.context = toCel(parseContext(this.#transition.context));
      yield;
    }
    return {
      context: this.context,
      now: this.#transition.conditions.now,
      nodes: yield* this.#nodes(expression, at),
      state: yield* this.#state(expression, at),
    };
  }

  *#nodes({ reads, skipsOutputOf }: Expression, at: string | null): Pausing<Map<string, unknown>> {
    const keys = reads === "all" ? [...this.#upstreamOf(at)] : reads;
    const withOutput = new Set(keys.filter((key) => !skipsOutputOf.includes(key)));
    if (withOutput.size > 0) yield [...withOutput];
    const nodes = new Map<string, unknown>();
    for (const key of keys) {
      const state = this.#transition.state(key);
      if (withOutput.has(key) && !this.#outputs.has(state)) {
        this.#outputs.set(state, toCel(parseData(this.#transition.outputOf(key))));
        yield;
      }
      const node = this.#transition.node(key);
      const view = { status: state.status, output: this.#outputs.get(state) ?? null };
      // A whole `nodes.x` of any other node has just these two fields, and stored definitions count on that.
      nodes.set(key, hasItems(node) || node.onFailure ? { ...view, error: state.error } : view);
    }
    return nodes;
  }

  *#state({ readsState }: Expression, at: string | null): Pausing<Map<string, unknown>> {
    const { definition } = this.#transition;
    const keys = readsState === "all" ? [...definition.state.keys()] : readsState;
    if (keys.length === 0) return new Map();
    const writers = writersOf(definition, keys).filter(
      (key) => this.#upstreamOf(at).has(key) && this.#transition.state(key).status === "completed",
    );
    yield writers;
    const deltas = new Map<string, Map<string, unknown> | undefined>();
    for (const key of writers) {
      const state = this.#transition.state(key);
      if (!this.#deltas.has(state)) {
        const written = Object.entries(parseData(this.#transition.text(key, "stateDelta")) ?? {});
        this.#deltas.set(state, new Map(written.map(([name, value]) => [name, toCel(value)])));
        yield;
      }
      deltas.set(key, this.#deltas.get(state));
    }
    return new Map(keys.map((key) => [key, foldState(definition, key, (writer) => deltas.get(writer)?.get(key))]));
  }

  #upstreamOf(key: string | null): Set<string> {
    const { definition } = this.#transition;
    if (this.#upstream?.of !== key)
      this.#upstream = { of: key, keys: key === null ? new Set(definition.nodes.keys()) : upstreamOf(definition, key) };
    return this.#upstream.keys;
  }
}
