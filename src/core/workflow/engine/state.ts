import type { InstanceStatus, Priority } from "../../values/built-in.ts";
import type { Definition, NodeDefinition } from "../definition/definition.ts";

/** `ready` is a node whose edges are met, but which waits: for its retry delay, or for its instance to run again. */
export type NodeStatus = "pending" | "ready" | "running" | "completed" | "failed" | "skipped";

export interface NodeState {
  status: NodeStatus;
  /** Counts of its incoming edges, so that a join need not look at its branches. */
  takenEdges: number;
  deadEdges: number;
  retryCount: number;
  sentBackCount: number;
  /** JSON text. */
  outputData: string | null;
  /** Where the list of its items' outputs is too large for `outputData`, its size. Otherwise 0. */
  listBytes: number;
  /** What its `set` wrote, as JSON text. */
  stateDelta: string | null;
  error: string | null;
  /** It has failed, and its `onFailure` let the run go on. */
  tolerated: boolean;
  /** What a retry does: begin anew, resume the items that have `begun`, or only complete a node whose work is `done`. */
  work: "none" | "begun" | "done";
  /** What its tasks are told besides their content: why the work was sent back. */
  briefing: string | null;
  /** The payload, as JSON text, of a signal that came early. */
  keptSignal: string | null;
  completedById: number | null;
  /** For a forEach of tasks, all who completed one. */
  completedByIds: number[];
  /** When its timer fires: the retry of a ready node, the timeout of a running task, or the end of a delay. */
  dueAt: Date | null;
  startedAt: Date | null;
  completedAt: Date | null;
}

/** What an instance holds besides its nodes. The counts let a step decide the status without reading them all. */
export interface Progress {
  status: InstanceStatus;
  /** Outlasts a failure, so that a retry does not undo a pause. */
  paused: boolean;
  unfinishedNodes: number;
  failedNodes: number;
}

/** Stands for a text of a node that is too large to be read along with it. No JSON text is empty. */
export const UNREAD = "";

export type LargeTexts = Pick<NodeState, "outputData" | "keptSignal" | "stateDelta">;

/** Where the engine gets the texts that are `UNREAD`. */
export interface TextSource {
  /** Reads those of these nodes ahead of their use, as far as the step's limit allows. */
  load(keys: readonly string[]): Promise<void>;
  /** Throws a refusal where they are over that limit. */
  of(key: string): LargeTexts;
  /** The outputs of a node's items as one list, which has this size. */
  listOf(key: string, bytes: number): string;
}

export interface State extends Progress {
  context: string | null;
  /** The engine asks only for the nodes that a happening touches. */
  nodes: { get(key: string): NodeState | undefined };
  texts?: TextSource;
}

export interface Failure {
  reason: string;
  /** Another attempt would not help, or must not be made unasked. */
  final?: boolean | undefined;
  /** How long the other side asked to be left alone. */
  retryAfterSeconds?: number | undefined;
}

/** What the items of a node came to. */
export type Result = Partial<Pick<NodeState, "outputData" | "listBytes" | "completedByIds">>;

export interface Override {
  type: "override";
  key: string;
  output: string | null;
  /** All whom the caller acts for, and all who completed one of the node's items. */
  by: number[];
  itemsDoneBy: number[];
  reason: string;
}

/** To the definition that `advance` is given. */
export interface Migration {
  type: "migrate";
  from: Definition;
  /** As stored, so also of the nodes that an earlier migration removed. */
  types: ReadonlyMap<string, NodeDefinition["type"]>;
  /** The nodes whose items have done something, and those that hold a call whose outcome is unknown. */
  worked: ReadonlySet<string>;
  uncertain: ReadonlySet<string>;
}

export type Happening =
  /** `by` are the triggers that started it. None: a caller did. */
  | { type: "start"; by?: string[] | undefined }
  | { type: "taskDone"; key: string; output: string | null; by: number }
  | { type: "workDone"; key: string; result: Result }
  /** `partial` is what a forEach has to show all the same. */
  | ({ type: "attemptFailed"; key: string; partial?: Result } & Failure)
  /** The task that an effect asked for could not be made. */
  | { type: "cannotOpen"; key: string; reason: string }
  | { type: "timer"; key: string }
  /** `named`: somebody asked for this very node, which alone permits repeating a call whose outcome is unknown. */
  | { type: "retry"; key: string; named?: boolean }
  | { type: "sendBack"; key: string; to: string; reason: string }
  | { type: "rewind"; key: string; reason: string }
  | Override
  | Migration
  | { type: "signal"; name: string; payload: string }
  /** The run that started this one has been paused or resumed. */
  | { type: "followParent"; paused: boolean }
  | { type: "pause" | "resume" | "cancel" };

/** What the engine would otherwise read from a clock and the settings. */
export interface Conditions {
  now: Date;
  maxRetries: number;
  retryDelaySeconds: number;
}

export interface OpenTask {
  type: "openTask";
  key: string;
  title: string;
  content: string;
  assignee: string | null;
  /** Whether the definition names the assignee outright. */
  literalAssignee: boolean;
  priority: Priority;
  dueDate: Date | null;
  outputSchema: string | null;
  barredIds: number[];
}

/** Makes a node's items: a single one with its input, or one for each element. All are JSON texts. */
export type BeginWork = { type: "beginWork"; key: string } & ({ input: string } | { elements: string[] });

/** Gives the items that failed another attempt. A single item gets its input anew. */
export interface ResumeWork {
  type: "resumeWork";
  key: string;
  input: string | null;
}

export interface StopWork {
  type: "stopWork";
  key: string;
  reason: string;
  /** A rework forgets the items, and a tolerated failure leaves the runs that failed as they are. */
  cause: "skip" | "rework" | "failure";
}

export type Effect =
  | OpenTask
  | BeginWork
  | ResumeWork
  | StopWork
  | { type: "permitRepeat"; key: string }
  | { type: "cancelTask"; key: string; reason: string }
  | { type: "setTimer"; key: string; dueAt: Date };

export interface Outcome {
  /** `nodes` holds only those that changed. */
  state: Progress & { nodes: Map<string, NodeState> };
  effects: Effect[];
  /** The run's top-level output as JSON text, where it has one and has now completed. */
  output: string | null;
}

/** A point where the engine's work may be interrupted. It names the nodes whose texts are needed next, if any. */
export type Pausing<T = void> = Generator<readonly string[] | undefined, T>;

export const PENDING: NodeState = {
  status: "pending",
  takenEdges: 0,
  deadEdges: 0,
  retryCount: 0,
  sentBackCount: 0,
  outputData: null,
  listBytes: 0,
  stateDelta: null,
  error: null,
  tolerated: false,
  work: "none",
  briefing: null,
  keptSignal: null,
  completedById: null,
  completedByIds: [],
  dueAt: null,
  startedAt: null,
  completedAt: null,
};

/** Whether the run has gone on past it. */
export const isPassed = ({ status, tolerated }: NodeState): boolean => status === "completed" || tolerated;
export const isFinished = (state: NodeState): boolean => isPassed(state) || state.status === "skipped";
export const holdsRun = ({ status, tolerated }: NodeState): boolean => status === "failed" && !tolerated;

export function initialState(keys: Iterable<string>, context: string | null): State {
  const nodes = new Map([...keys].map((key) => [key, PENDING]));
  return { status: "running", paused: false, unfinishedNodes: nodes.size, failedNodes: 0, context, nodes };
}
