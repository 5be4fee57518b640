import { conflict } from "../../refusal.ts";
import { type Definition, startsWorkflow } from "../definition/definition.ts";
import { complete, skip, verdictOn } from "./edges.ts";
import { fail, failAttempt, fireTimer, start } from "./nodes.ts";
import { cancel, retry, sendBack, signal } from "./requests.ts";
import { Run } from "./run.ts";
import { type Conditions, type Happening, hasEnded, type Outcome, type State } from "./state.ts";

/**
 * The engine: what follows from one happening. It does no I/O, changes none of its arguments, and asks only for the
 * nodes that the happening touches. It throws a refusal for a request that the state does not allow.
 */
export function advance(definition: Definition, state: State, happening: Happening, conditions: Conditions): Outcome {
  const run = new Run(definition, state, conditions);
  if (!hasEnded(state)) {
    apply(run, happening);
    settle(run);
  } else if (happening.type !== "timer" && !(happening.type === "cancel" && state.status === "cancelled")) {
    throw conflict(`the workflow is already ${state.status}`);
  }
  return run.outcome();
}

function apply(run: Run, happening: Happening): void {
  switch (happening.type) {
    case "start":
      begin(run, happening.by);
      break;
    case "taskDone":
      requireRunning(run, happening.key);
      complete(run, happening.key, { outputData: happening.output, completedById: happening.by });
      break;
    case "attemptFailed":
      requireRunning(run, happening.key);
      failAttempt(run, happening.key, happening.reason);
      break;
    case "cannotOpen":
      fail(run, happening.key, happening.reason);
      break;
    case "timer":
      if (run.status === "running") fireTimer(run, happening.key);
      break;
    case "retry":
      retry(run, happening.key);
      break;
    case "sendBack":
      requireRunning(run, happening.key);
      sendBack(run, happening.key, happening.to, happening.reason);
      break;
    case "signal":
      signal(run, happening.name, happening.payload);
      break;
    case "pause":
      if (run.status === "failed")
        throw conflict("the workflow has failed, and starts nothing until its node is retried");
      run.paused = true;
      break;
    case "resume":
      if (run.status === "failed" && !run.paused)
        throw conflict("the workflow has failed; retry its node with retryWorkflowNode");
      run.paused = false;
      break;
    case "cancel":
      cancel(run);
  }
}

function requireRunning(run: Run, key: string): void {
  const { status } = run.state(key);
  if (status !== "running") throw conflict(`the answer comes too late: node ${JSON.stringify(key)} is ${status}`);
}

/** Of several ways to start a workflow, those that did not fire are skipped, unless they lead to a node of one that did. */
function begin(run: Run, fired: string[] | undefined): void {
  const reached = new Set(fired?.flatMap((key) => run.node(key).dependents));
  for (const node of run.definition.nodes.values()) {
    if (node.dependsOn.length > 0) continue;
    const idle =
      fired && startsWorkflow(node) && !fired.includes(node.key) && !node.dependents.some((key) => reached.has(key));
    if (idle) skip(run, node.key, "another trigger started the workflow");
    else run.toDecide.push(node.key);
  }
}

/** Works off the consequences in a loop, so that a long chain needs no stack. */
function settle(run: Run): void {
  let [decided, started] = [0, 0];
  for (;;) {
    const toDecide = run.toDecide[decided];
    const toStart = run.toStart[started];
    if (toDecide !== undefined) {
      decided++;
      decide(run, toDecide);
    } else if (run.status !== "running") {
      return;
    } else if (toStart !== undefined) {
      started++;
      const { status, dueAt } = run.state(toStart);
      if (status === "ready" && dueAt === null) start(run, toStart);
      else if (dueAt) fireTimer(run, toStart);
    } else if (run.held) {
      run.held = false;
      run.toStart.push(...run.definition.nodes.keys());
    } else {
      return;
    }
  }
}

function decide(run: Run, key: string): void {
  const state = run.state(key);
  if (state.status !== "pending") return;
  const verdict = verdictOn(run.node(key), state);
  if (verdict === "skip") skip(run, key, "its branch was not taken");
  if (verdict === "run") {
    run.set(key, { status: "ready" });
    run.toStart.push(key);
  }
}
