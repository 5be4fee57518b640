/**
 * The rules of a workflow, written the slow and plain way: nothing is counted or queued, and after each change every
 * node is looked at again. It shares no code with the engine. `nodes` is the JSON of a definition, times are seconds,
 * and a condition's expression is `true` or `false`.
 */
export class Model {
  now = 0;
  paused = false;
  cancelled = false;

  constructor(nodes) {
    this.nodes = Object.entries(nodes).map(([key, node]) => ({ key, ...node, ...FRESH, sentBack: 0, kept: false }));
    this.settle();
  }

  get status() {
    if (this.cancelled) return "cancelled";
    if (this.nodes.every(finished)) return "completed";
    if (this.nodes.some((node) => node.status === "failed" && !finished(node))) return "failed";
    return this.paused ? "paused" : "running";
  }

  node = (key) => this.nodes.find((node) => node.key === key);
  before = (node) => node.dependsOn.map(this.node);
  after = (node) => this.nodes.filter((other) => other.dependsOn.includes(node.key));
  follows = (node, earlier) => node === earlier || this.before(node).some((each) => this.follows(each, earlier));

  edges(node) {
    return this.before(node).map((from) => {
      if (!finished(from)) return "pending";
      const chosen = from.type !== "condition" || from.expression === String(node.when ?? true);
      return passed(from) && chosen ? "taken" : "dead";
    });
  }

  /** Whether the happening was allowed. */
  happen({ type, key, to, name, final }) {
    if (type === "cancel" && this.cancelled) return true;
    if (this.cancelled || this.status === "completed") return type === "timer";
    const wasHeld = this.status !== "running";
    if (this[type](this.node(key), this.node(to) ?? name, final) === false) return false;
    this.settle(wasHeld);
    return true;
  }

  taskDone(node) {
    if (node.status !== "running") return false;
    end(node, "completed");
  }

  /** It counts also where it comes after a failure, as from a child run that was mended. */
  workDone(node) {
    if (!node.hasItems || finished(node)) return false;
    end(node, "completed");
  }

  /** What a node finds in the key that every writer appends its own key to. */
  log(node) {
    const counts = (each) =>
      each.set && each.status === "completed" && (!node || (each !== node && this.follows(node, each)));
    return this.nodes.filter(counts).map((each) => each.key);
  }

  attemptFailed(node, _ = undefined, final = false) {
    if (node.status !== "running") return false;
    if (final || node.retries >= node.maxRetries) return end(node, "failed");
    const due = node.retryDelay ? this.now + node.retryDelay : null;
    Object.assign(node, { status: "ready", retries: node.retries + 1, due });
  }

  timer(node) {
    if (this.status !== "running" || node.due === null || node.due > this.now) return;
    if (node.status === "ready") this.start(node);
    else if (node.type === "task") this.attemptFailed(node);
    else end(node, "completed");
  }

  retry(node) {
    if (finished(node)) return false;
    if (node.status === "failed") node.retries++;
    else if (node.status !== "ready" || node.retries === 0) return false;
    end(node, "ready");
    if (!this.paused) this.start(node);
  }

  sendBack(node, target) {
    if (node.status !== "running" || !node.sendBackTo?.includes(target.key)) return false;
    if (!passed(target) || target.sentBack === 5) return false;
    target.sentBack++;
    const again = this.nodes.filter((each) => this.follows(each, target));
    for (const each of again) Object.assign(each, FRESH);
    for (const each of again) if (each.need) each.oldEdges = String(this.edges(each));
  }

  signal(_, name) {
    const triggers = this.nodes.filter((node) => node.signal === name);
    if (triggers.every((node) => node.status === "skipped" && !node.kept)) return false;
    for (const node of triggers) {
      if (node.status === "running") end(node, "completed");
      else if (!finished(node)) node.kept = true;
    }
  }

  pause() {
    if (this.status === "failed") return false;
    this.paused = true;
  }

  resume() {
    if (this.status === "failed" && !this.paused) return false;
    this.paused = false;
  }

  cancel() {
    this.cancelled = true;
    for (const node of this.nodes) if (!finished(node)) end(node, "skipped");
  }

  verdict(node) {
    const edges = this.edges(node);
    const taken = edges.filter((edge) => edge === "taken").length;
    if (node.type !== "join") return edges.includes("dead") ? "skipped" : taken === edges.length ? "ready" : "pending";
    if (String(edges) === node.oldEdges) return "pending";
    if (taken >= (node.need ?? edges.length)) return "ready";
    if (edges.includes("pending")) return "pending";
    return taken > 0 && !node.need ? "ready" : "skipped";
  }

  /** The nodes are written in an order in which each comes after its dependencies, so one pass is enough. */
  decide() {
    for (const node of this.nodes) if (node.status === "pending") node.status = this.verdict(node);
  }

  settle(withTimers = false) {
    this.decide();
    const startable = (node) => node.status === "ready" && node.due === null;
    const round = this.nodes.filter((node) => startable(node) || (withTimers && node.due !== null));
    if (this.status !== "running" || round.length === 0) return;
    for (const node of round) {
      if (this.status === "running" && startable(node)) this.start(node);
      else this.timer(node);
      this.decide();
    }
    this.settle();
  }

  start(node) {
    const wait = node.timeout ?? node.delay;
    Object.assign(node, { status: "running", due: wait ? this.now + wait : null });
    node.saw = this.log(node);
    node.hasItems = node.type === "http" || node.forEach === "[1, 2]";
    if (node.hasItems || (node.type === "task" && !node.forEach) || node.delay || (node.signal && !node.kept)) return;
    node.kept = false;
    end(node, "completed");
    if (!node.need) return;
    const dropped = new Set([node]);
    for (const each of this.nodes.toReversed()) {
      if (passed(each) || !this.after(each).some((next) => dropped.has(next))) continue;
      if (this.after(each).every(finished)) end(each, "skipped");
      if (each.status === "skipped") dropped.add(each);
    }
  }
}

const FRESH = { status: "pending", retries: 0, due: null, oldEdges: null, hasItems: false };
const passed = (node) => node.status === "completed" || (node.status === "failed" && node.onFailure === "continue");
const finished = (node) => passed(node) || node.status === "skipped";
const end = (node, status) => void Object.assign(node, { status, due: null });
