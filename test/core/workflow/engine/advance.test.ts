import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../../src/core/values/refusal.ts";
import { checkDefinition } from "../../../../src/core/workflow/definition/check.ts";
import { advance } from "../../../../src/core/workflow/engine/advance.ts";
import { initialState, PENDING } from "../../../../src/core/workflow/engine/state.ts";
import { Model } from "./model.ts";

const KINDS = "task task choice choice http http each condition parallel join need need delay until signal".split(" ");
const OUTCOMES = ["yes", "no"];
const sketch = fc.record({
  kind: fc.constantFrom(...KINDS),
  picks: fc.array(fc.nat(50), { maxLength: 3 }),
  dice: fc.tuple(fc.nat(2), fc.nat(2), fc.nat(2), fc.nat(2), fc.nat(3)),
});
const graphs = fc.array(sketch, { minLength: 1, maxLength: 10, size: "max" }).map((all) => [...all.entries()]);

/** A pick names an earlier node by its number where that exists, so an edit leaves most edges as they were. */
function nodesOf(sketches) {
  const nodes = {};
  const upstream = (keys) => [...new Set(keys.flatMap((key) => [key, ...upstream(nodes[key].dependsOn)]))];
  for (const [index, { kind, picks, dice }] of sketches) {
    const [a, b, c, d, e] = dice;
    const set = { log: `n${index}` };
    const work = {
      maxRetries: a,
      retryDelay: b,
      onFailure: e === 0 ? "continue" : "fail",
      set: e < 3 ? set : undefined,
    };
    const earlier = Object.keys(nodes);
    const inserted = (number) => number % 3 === 0 && earlier.find((key) => key.length > 2);
    const named = (number) =>
      inserted(number) || (nodes[`n${number % index}`] ? `n${number % index}` : pick(earlier, number));
    const dependsOn = earlier.length === 0 ? [] : [...new Set(picks.map(named))];
    const sendBackTo = upstream(dependsOn).filter((key) => ["task", "http"].includes(nodes[key].type));
    const fields = {
      task: { ...work, title: "{{ state.log }}", timeout: c === 0 ? 2 : undefined, sendBackTo },
      choice: {
        ...work,
        type: "task",
        outcomes: OUTCOMES,
        timeout: c === 0 ? "{{ 2 }}" : undefined,
        title: "{{ state.log }}",
        sendBackTo,
      },
      http: { ...work, connector: "shop", query: { log: "{{ state.log }}" } },
      each: { ...work, type: "task", forEach: c === 0 ? "[]" : "[1, 2]", sendBackTo },
      condition: { expression: String(a > 0), set },
      need: { type: "join", need: Math.min(1 + (a % 2), dependsOn.length) || undefined },
      delay: { type: "trigger", delay: b === 0 ? `{{ ${1 + a} }}` : 1 + a },
      until: { type: "trigger", until: new Date(2000 * a).toISOString() },
      signal: { type: "trigger", signal: `s${a % 2}` },
    }[kind];
    const value = dependsOn.some((key) => nodes[key].type === "condition") ? d > 0 : undefined;
    const when = (dependsOn.some((key) => nodes[key].outcomes) && OUTCOMES[e]) || value;
    nodes[`n${index}`] = { type: kind, dependsOn, when, ...fields };
  }
  return nodes;
}

/** Another version: a node is put in, replaced or taken out. */
const edit = fc.tuple(fc.nat(2), fc.nat(50), sketch);
function edited(sketches, [how, where, added], number) {
  const at = where % sketches.length;
  if (how === 0) return sketches.toSpliced(at + (where % 2), 0, [20 + number, added]);
  return how === 1 || sketches.length === 1 ? sketches.with(at, [sketches[at][0], added]) : sketches.toSpliced(at, 1);
}

const MOVES =
  "taskDone taskDone taskDone taskDone attemptFailed attemptFailed tick tick retry sendBack sendBack sendBack signal pause resume resume stray".split(
    " ",
  );
const MENDINGS = ["override", "rewind", "rewind", "migrate", "migrate", "migrate"];
const movesOf = (types) =>
  fc.array(fc.tuple(fc.constantFrom(...types), fc.nat(99), fc.nat(99)), { maxLength: 40, size: "max" });
const pick = (list, number) => list[number % list.length];

const on = ({ key, type: nodeType, forEach }, type) => ({
  key,
  type: type === "taskDone" && (nodeType === "http" || forEach) ? "workDone" : type,
});

function frozen(value) {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return value;
  if (value instanceof Map) value.set = value.delete = value.clear = () => expect.unreachable("a map was changed");
  for (const item of value instanceof Map ? value.values() : Object.values(value)) frozen(item);
  return Object.freeze(value);
}

/** The engine and the model side by side. Every argument of `advance` is frozen, so a change to one throws. */
class Pair {
  /** Each kind of happening, with whether it was allowed. */
  static seen = new Set();
  open = new Set();
  timers = new Map();
  /** By node, whether its items are at work. One that has none is left out. */
  items = new Map();
  /** By node, the state that it was last given. */
  given = new Map();

  /** Each version is `{ nodes, definition }`. */
  constructor(versions) {
    const [{ nodes, definition }] = versions;
    this.versions = versions;
    this.types = new Map();
    this.model = new Model(nodes);
    this.definition = frozen(definition);
    this.state = initialState(definition.nodes.keys(), null);
    this.step({ type: "start" });
    this.compare();
  }

  step({ version, ...happening }) {
    const conditions = { now: new Date(this.model.now * 1000), maxRetries: 3, retryDelaySeconds: 60 };
    const definition = frozen(version?.definition ?? this.definition);
    const added = [...definition.nodes.keys()].filter((key) => !this.ended && !this.state.nodes.has(key));
    const nodes = new Map([...this.state.nodes, ...added.map((key) => [key, PENDING])]);
    const before = { ...this.state, nodes, unfinishedNodes: this.state.unfinishedNodes + added.length };
    const { state, effects, output } = advance(definition, frozen(before), frozen(happening), frozen(conditions));
    this.state = { ...state, context: null, nodes: new Map([...nodes, ...state.nodes]) };
    this.definition = definition;
    for (const [key, { type }] of definition.nodes) {
      this.types.set(key, type);
      if (version && nodes.get(key).status !== "running") this.given.delete(key);
    }
    this.output ??= output;
    if (["taskDone", "workDone", "attemptFailed"].includes(happening.type)) {
      this.open.delete(happening.key);
      if (this.items.has(happening.key)) this.items.set(happening.key, false);
    }
    for (const effect of effects) {
      const { type, key, dueAt, title, input } = effect;
      if (title || input) this.given.set(key, title ?? JSON.stringify(JSON.parse(JSON.parse(input).query).log));
      if (type === "setTimer") this.timers.set(key, dueAt / 1000);
      else if (!type.endsWith("Task")) this.changeItems(effect);
      else if (this.open.has(key) !== (type === "cancelTask"))
        throw new Error(`${type} twice for one attempt of ${key}`);
      if (type === "cancelTask") this.open.delete(key);
      if (type === "openTask") this.open.add(key);
    }
  }

  changeItems({ type, key, cause }) {
    const before = this.items.get(key);
    const fits = { beginWork: before === undefined, resumeWork: before === false }[type] ?? before !== undefined;
    if (!fits) throw new Error(`${type} does not fit the items of ${key}`);
    if (cause === "rework") this.items.delete(key);
    else if (type !== "permitRepeat") this.items.set(key, type !== "stopWork");
  }

  happen(fields) {
    const { outcome } = fields;
    const happening = {
      output: outcome ? JSON.stringify({ outcome }) : null,
      result: {},
      named: true,
      by: 1,
      reason: "why",
      payload: "1",
      ...fields,
    };
    let allowed = true;
    try {
      this.step(happening);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      allowed = false;
    }
    expect(allowed, `${fields.type} ${fields.key}`).toBe(this.model.happen(happening));
    Pair.seen.add(`${fields.type} ${allowed}`);
    this.compare();
  }

  compare() {
    const { model, state } = this;
    const ours = [...this.definition.nodes.keys()].map((key) => {
      const { status, retryCount, dueAt, takenEdges, deadEdges } = state.nodes.get(key);
      const timers = [dueAt && dueAt / 1000, dueAt && this.timers.get(key)];
      const work = [this.open.has(key), this.items.get(key) ?? false];
      return [key, status, retryCount, timers, work, model.cancelled || [takenEdges, deadEdges]].join();
    });
    const theirs = model.nodes.map((node) => {
      const { key, status, retries, due, type, hasItems } = node;
      const work = [type === "task" && !hasItems, hasItems].map((is) => is && status === "running");
      return [key, status, retries, due, due, work, model.cancelled || model.counted(node)].join();
    });
    const counted = (...statuses) =>
      model.nodes.filter((node) => statuses.includes(node.status) && !node.tolerated).length;
    ours.push([state.unfinishedNodes, state.failedNodes].join());
    theirs.push([counted("pending", "ready", "running", "failed"), counted("failed")].join());
    expect(model.removed.filter(({ key }) => this.open.has(key) || this.items.get(key))).toEqual([]);
    expect([state.status, ...ours].join("\n")).toBe([model.status, ...theirs].join("\n"));
    for (const { key, status, saw } of model.nodes)
      if (status === "running" && this.given.has(key)) expect(this.given.get(key), key).toBe(JSON.stringify(saw));
    expect(this.output).toBe(model.status === "completed" ? JSON.stringify(model.log()) : null);
    const waits = [...state.nodes.values()].some(
      ({ status, tolerated }) => ["ready", "running", "failed"].includes(status) && !tolerated,
    );
    expect(waits, "an instance has a wait exactly while it is unfinished").toBe(!this.ended);
  }

  get ended() {
    return ["completed", "cancelled"].includes(this.state.status);
  }

  move([type, first, second]) {
    const { nodes } = this.model;
    const tasks = nodes.filter((node) => node.type === "task" || node.type === "http");
    const running = tasks.filter((node) => node.status === "running");
    const senders = running.filter((node) => node.sendBackTo?.length > 0);
    const outcome = pick(OUTCOMES, first + second);
    const retriable = nodes.filter((node) => ["failed", "ready"].includes(node.status));
    if (type === "tick") {
      this.model.now++;
      for (const { key } of first % 2 ? nodes : nodes.toReversed()) this.happen({ type: "timer", key });
    } else if (type === "stray") {
      const stray = pick(["taskDone", "attemptFailed", "retry", "sendBack", "timer", "cancel"], second);
      if (tasks.length > 0) this.happen({ ...on(pick(tasks, first), stray), outcome, to: pick(tasks, second).key });
    } else if (type === "migrate") {
      const worked = new Set(second % 3 > 0 ? this.items.keys() : []);
      const uncertain = new Set(second % 3 > 1 ? worked : []);
      const version = pick(this.versions, first);
      this.happen({ type, version, from: this.definition, types: new Map(this.types), worked, uncertain });
    } else if (type === "override" || type === "rewind") {
      const { key, expression, forEach } = pick(nodes, first);
      const answer =
        pick(nodes, first).type === "task" && !forEach ? { outcome } : { output: expression ?? (forEach ? "[]" : "1") };
      this.happen({ type, key, ...answer, by: [1], itemsDoneBy: [] });
    } else if (["signal", "pause", "resume"].includes(type)) this.happen({ type, name: `s${first % 2}` });
    else {
      const node = pick({ retry: retriable, sendBack: senders }[type] ?? running, first);
      if (node)
        this.happen({ ...on(node, type), outcome, final: second % 4 === 0, to: pick(node.sendBackTo ?? [], second) });
    }
  }
}

async function play(sketches, edits, script) {
  const versions = [];
  for (let number = 0, current = sketches; number <= edits.length; number++) {
    const nodes = nodesOf(current);
    const text = JSON.stringify({ nodes, state: { log: "append" }, output: "{{ state.log }}" });
    const { definition, problems } = await checkDefinition(text);
    expect(problems).toEqual([]);
    versions.push({ nodes, definition });
    if (edits[number]) current = edited(current, edits[number], number);
  }
  const pair = new Pair(versions);
  for (const move of script) pair.move(move);

  for (let round = 0; round < 60 && !pair.ended; round++) {
    for (const type of ["resume", "retry", "signal"]) pair.move([type, round, 0]);
    while (pair.open.size > 0 || [...pair.items.values()].includes(true)) pair.move(["taskDone", round, 0]);
    pair.move(["tick", round, 0]);
  }
  expect(pair.ended, "the run hangs").toBe(true);
}

test("on random graphs and happenings the engine agrees with the model, changes no argument, and every run can end", async () => {
  await fc.assert(fc.asyncProperty(graphs, fc.constant([]), movesOf(MOVES), play), { seed: 1, numRuns: 600 });
});

test("the same holds through overrides, rewinds and migrations between random versions", async () => {
  const edits = fc.array(edit, { minLength: 1, maxLength: 4 });
  await fc.assert(fc.asyncProperty(graphs, edits, movesOf([...MOVES, ...MENDINGS]), play), {
    seed: 1,
    numRuns: 300,
  });
  expect([...Pair.seen]).toEqual(expect.arrayContaining(MENDINGS.flatMap((type) => [`${type} true`, `${type} false`])));
});
