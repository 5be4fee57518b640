/**
 * The rules of a workflow, written the slow and plain way: nothing is counted or queued, and after each change every
 * node is looked at again. It shares no code with the engine. `nodes` is the JSON of a definition, times are seconds,
 * a condition's expression is `true` or `false`, and all that have outcomes have the same.
 */
export class Model {
  now = 0;
  paused = false;
  cancelled = false;
  /** The nodes that migrations have removed. */
  removed = [];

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
      const outcome = typeof node.when === "string" && node.when;
      const chosen =
        from.type === "condition"
          ? from.value === String(outcome ? true : (node.when ?? true))
          : !(outcome && from.outcomes) || (from.status === "completed" && from.outcome === outcome);
      return passed(from) && chosen ? "taken" : "dead";
    });
  }

  /** Whether the happening was allowed. */
  happen({ type, key, to, name, final, ...rest }) {
    if (type === "cancel" && this.cancelled) return true;
    if (this.cancelled || this.status === "completed") return type === "timer";
    const wasHeld = this.status !== "running";
    if (type === "migrate") return this.migrate(rest, wasHeld);
    if (rest.outcome && !finished(this.node(key))) this.node(key).outcome = rest.outcome;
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
    if (final || node.retries >= node.maxRetries) {
      node.tolerated = node.onFailure === "continue";
      return end(node, "failed");
    }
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
    this.takeBack(target);
  }

  rewind(node) {
    const verdict = this.verdict({ ...node, oldEdges: null });
    if (node.status === "pending" || verdict === "skipped") return false;
    if (node.status === "skipped" && verdict === "pending") return false;
    this.takeBack(node);
    node.oldEdges = null;
  }

  takeBack(target) {
    const again = this.nodes.filter((each) => this.follows(each, target));
    for (const each of again) Object.assign(each, FRESH);
    for (const each of again) if (each.need) each.oldEdges = String(this.edges(each));
  }

  /** A condition is given the value that it would have had, and a trigger the usual payload. */
  override(node) {
    if (finished(node)) return false;
    node.got = true;
    this.complete(node);
  }

  /** Either all of it happens or nothing. */
  migrate({ version, worked, uncertain }, wasHeld) {
    const before = { nodes: this.nodes, removed: this.removed };
    const edgesBefore = new Map(this.nodes.map((node) => [node.key, this.counted(node)]));
    const misplaced = [];
    let fits = true;
    this.removed = [...this.removed, ...this.nodes]
      .filter(({ key }) => !version.nodes[key])
      .map((node) => (finished(node) ? node : { ...node, status: "skipped" }));
    this.nodes = [];
    for (const [key, fields] of Object.entries(version.nodes)) {
      const old = before.nodes.find((each) => each.key === key);
      const past = old ?? before.removed.find((each) => each.key === key) ?? { ...FRESH, sentBack: 0 };
      const facts = Object.fromEntries(
        [...Object.keys(FRESH), "sentBack", "kept", "value", "outcome", "saw"].map((name) => [name, past[name]]),
      );
      const node = { key, ...fields, ...facts };
      this.nodes.push(node);

      const hasBegun = passed(past) || past.status === "running" || (worked.has(key) && past.status !== "skipped");
      const differs = (...names) => names.some((name) => old[name] !== node[name]);
      const isOther = old
        ? differs("type") || !old.forEach !== !node.forEach || (!passed(old) && differs("forEach"))
        : past.type !== node.type;
      if ((hasBegun && isOther) || (!old && worked.has(key) && !passed(past))) fits = false;
      const anew = old ? !finished(old) && (isOther || differs("signal", "delay", "until")) : !passed(past);
      if (anew) Object.assign(node, FRESH, { kept: Boolean(node.signal && node.signal === old?.signal && old.kept) });
      const wiring = ({ dependsOn, when, need }) => String([dependsOn.toSorted(), when, need]);
      const moved = !old || wiring(old) !== wiring(node) || edgesBefore.get(key) !== this.counted(node);
      if (hasBegun && moved && !anew) misplaced.push(node);
      if (node.status === "failed" && !finished(node) && !uncertain.has(key))
        Object.assign(node, { status: "ready", retries: node.retries + 1 });
      if (moved) node.oldEdges = null;
      if (moved && node.status === "ready") end(node, "pending");
      if (node.status === "running" && node.type === "task" && !node.timeout) node.due = null;
    }
    if (fits) this.settle(wasHeld);
    const isInPlace = (node) =>
      ["ready", passed(node) && "skipped"].includes(this.verdict({ ...node, oldEdges: null }));
    if (fits && misplaced.every(isInPlace)) return true;
    Object.assign(this, before);
    return false;
  }

  counted = (node) => String(["taken", "dead"].map((kind) => this.edges(node).filter((edge) => edge === kind).length));

  signal(_, name) {
    const triggers = this.nodes.filter((node) => node.signal === name);
    if (triggers.every((node) => finished(node) && !node.kept && !node.got)) return false;
    for (const node of triggers) {
      if (node.status === "running") Object.assign(node, { status: "completed", got: true });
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
    const wait = node.until
      ? Math.max(Date.parse(node.until) / 1000 - this.now, 0)
      : secondsIn(node.timeout ?? node.delay);
    Object.assign(node, { status: "running", due: wait ? this.now + wait : null });
    node.saw = this.log(node);
    node.hasItems = node.type === "http" || node.forEach === "[1, 2]";
    if (node.hasItems || (node.type === "task" && !node.forEach) || wait || (node.signal && !node.kept)) return;
    node.got = node.kept;
    this.complete(node);
  }

  complete(node) {
    Object.assign(node, { kept: false, value: node.expression });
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

const FRESH = {
  status: "pending",
  retries: 0,
  due: null,
  oldEdges: null,
  hasItems: false,
  tolerated: false,
  got: false,
};
const secondsIn = (written) => Number(String(written ?? 0).replace(/[{} ]/g, ""));
const passed = (node) => node.status === "completed" || node.tolerated;
const finished = (node) => passed(node) || node.status === "skipped";
const end = (node, status) => void Object.assign(node, { status, due: null });
