import { hasEnded } from "../../values/built-in.ts";
import { conflict } from "../../values/refusal.ts";
import { timeSlices } from "../../values/time-limit.ts";
import { type Definition, startsWorkflow } from "../definition/definition.ts";
import { complete, fail, skip, verdictOn } from "./edges.ts";
import { migrate } from "./migration.ts";
import { failAttempt, fireTimer, start } from "./nodes.ts";
import { override } from "./override.ts";
import { cancel, retry, rewind, sendBack, signal } from "./requests.ts";
import { writeOutput, writeState } from "./results.ts";
import {
  type Conditions,
  type Happening,
  isFinished,
  type NodeState,
  type Outcome,
  type Pausing,
  type State,
} from "./state.ts";
import { Transition } from "./transition.ts";

/**
 * The engine: what follows from one happening. It does no I/O, changes none of its arguments, and asks only for the
 * nodes that the happening touches. It throws a refusal for a request that the state does not allow.
 */
export function advance(definition: Definition, state: State, happening: Happening, conditions: Conditions): Outcome {
  const transition = new Transition(definition, state, conditions);
  for (const _ of workOff(transition, happening));
  return transition.outcome();
}

/** `advance`, with other requests let in between its nodes: one step may evaluate thousands of expressions. */
export async function advanceInSlices(
  definition: Definition,
  state: State,
  happening: Happening,
  conditions: Conditions,
): Promise<Outcome> {
  const transition = new Transition(definition, state, conditions);
  const pause = timeSlices();
  for (const wanted of workOff(transition, happening)) {
    if (wanted) await state.texts?.load(wanted);
    await pause();
  }
  return transition.outcome();
}

/** Yields wherever the work may be interrupted. */
function* workOff(transition: Transition, happening: Happening): Pausing {
  if (!hasEnded(transition)) {
    if ("key" in happening && ["retry", "timer"].includes(happening.type) && mayStart(transition.state(happening.key)))
      yield* transition.evaluator.prepare(happening.key);
    if (happening.type === "migrate") yield* migrate(transition, happening, () => settle(transition));
    else if (happening.type === "override") yield* override(transition, happening);
    else apply(transition, happening);
    yield* settle(transition);
    if (transition.status === "completed") yield* writeOutput(transition);
  } else if (happening.type !== "timer" && !(happening.type === "cancel" && transition.cancelled)) {
    throw conflict(`the workflow is already ${transition.status}`);
  }
}

function apply(transition: Transition, happening: Happening): void {
  switch (happening.type) {
    case "start":
      begin(transition, happening.by);
      break;
    case "taskDone":
      requireRunning(transition, happening.key);
      complete(transition, happening.key, { outputData: happening.output, completedById: happening.by });
      break;
    case "workDone":
      // A run that its node has given up on may be mended and complete after all.
      if (transition.state(happening.key).work !== "begun" || isFinished(transition.state(happening.key)))
        throw tooLate(transition, happening.key);
      complete(transition, happening.key, happening.result);
      break;
    case "attemptFailed":
      requireRunning(transition, happening.key);
      failAttempt(transition, happening.key, happening, happening.partial);
      break;
    case "cannotOpen":
      fail(transition, happening.key, happening.reason);
      break;
    case "timer":
      if (transition.status === "running") fireTimer(transition, happening.key);
      break;
    case "retry":
      retry(transition, happening.key, happening.named);
      break;
    case "sendBack":
      requireRunning(transition, happening.key);
      sendBack(transition, happening.key, happening.to, happening.reason);
      break;
    case "rewind":
      rewind(transition, happening.key, happening.reason);
      break;
    case "signal":
      signal(transition, happening.name, happening.payload);
      break;
    case "pause":
      if (transition.status === "failed")
        throw conflict("the workflow has failed, and starts nothing until its node is retried");
      transition.paused = true;
      break;
    case "resume":
      if (transition.status === "failed" && !transition.paused)
        throw conflict("the workflow has failed; retry its node with retryWorkflowNode");
      transition.paused = false;
      break;
    case "followParent":
      transition.paused = happening.paused;
      break;
    case "cancel":
      cancel(transition);
  }
}

function requireRunning(transition: Transition, key: string): void {
  if (transition.state(key).status !== "running") throw tooLate(transition, key);
}

const tooLate = (transition: Transition, key: string): Error =>
  conflict(`the answer comes too late: node ${JSON.stringify(key)} is ${transition.state(key).status}`);

/** Of several ways to start a workflow, those that did not fire are skipped, unless they lead to a node of one that did. */
function begin(transition: Transition, fired: string[] | undefined): void {
  const reached = new Set(fired?.flatMap((key) => transition.node(key).dependents));
  for (const node of transition.definition.nodes.values()) {
    if (node.dependsOn.length > 0) continue;
    const idle =
      fired && startsWorkflow(node) && !fired.includes(node.key) && !node.dependents.some((key) => reached.has(key));
    if (idle) skip(transition, node.key, "another trigger started the workflow");
    else transition.toDecide.push(node.key);
  }
}

/**
 * Works off the consequences in rounds, so that a long chain needs no stack. Nodes that are ready together start in
 * the order in which they were written, which settles any race between them.
 */
function* settle(transition: Transition): Pausing {
  yield* decideAll(transition);
  while (transition.status === "running" && (transition.held || transition.toStart.length > 0)) {
    const ready = transition.toStart
      .splice(0)
      .sort((a, b) => transition.node(a).position - transition.node(b).position);
    const round = transition.held
      ? [...transition.definition.nodes.keys()].filter((key) => waits(transition.state(key)))
      : ready;
    transition.held = false;
    for (const key of round) {
      if (transition.status !== "running") return;
      const state = transition.state(key);
      if (!waits(state)) continue;
      if (mayStart(state)) yield* transition.evaluator.prepare(key);
      if (state.dueAt) fireTimer(transition, key);
      else start(transition, key);
      yield* decideAll(transition);
      yield;
    }
  }
}

const mayStart = ({ status }: NodeState): boolean => status === "ready" || status === "failed";
const waits = ({ status, dueAt }: NodeState): boolean => status === "ready" || dueAt !== null;

function* decideAll(transition: Transition): Pausing {
  for (const key of transition.toWrite.splice(0)) yield* writeState(transition, key);
  for (let key = transition.toDecide.pop(); key !== undefined; key = transition.toDecide.pop()) decide(transition, key);
}

function decide(transition: Transition, key: string): void {
  const state = transition.state(key);
  if (state.status !== "pending") return;
  const verdict = verdictOn(transition.node(key), state);
  if (verdict === "skip") skip(transition, key, "its branch was not taken");
  if (verdict === "run") {
    transition.set(key, { status: "ready" });
    transition.toStart.push(key);
  }
}
