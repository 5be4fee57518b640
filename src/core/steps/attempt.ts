import { type ConnectorKind, findConnectors, type OpenConnector, openConnector } from "../connectors/lookup.ts";
import type { Change } from "../kernel/change.ts";
import type { Core } from "../kernel/context.ts";
import { mayReadTable } from "../kernel/policy.ts";
import { isOpenTo, seesService } from "../kernel/sight.ts";
import { badInput } from "../values/refusal.ts";
import type { Definition, NodeDefinition } from "../workflow/definition/definition.ts";
import { secondsOf } from "../workflow/engine/times.ts";
import type { WorkInput } from "../workflow/engine/work-input.ts";
import { definitionOfItem, type Ending } from "../workflow/items/endings.ts";
import type { LeasedItem, RunFacts } from "../workflow/items/hand-over.ts";
import type { Item } from "../workflow/items/store.ts";
import { CallLog } from "./calls.ts";
import { largeAnswersOf } from "./large-answers.ts";
import { connectorProblem } from "./names.ts";
import { type Rights, rightsOf } from "./rights.ts";

export type Outcome =
  | Ending
  /** For a task, a child run or members, which wake it. */
  | { type: "waiting"; timesOutAt: Date | null }
  /** It is taken up again as it is: at that time or, with none, when it is woken. `reason` is a sentence for `waitingOn`. */
  | { type: "putOff"; until: Date | null; reason: string | null };

/** How an attempt ends, or the part of it that runs in its last change, under the run's lock. Null: that has stored the item. */
export type Closing = Outcome | ((tx: Change, run: RunFacts) => Promise<Outcome | null>);

export const failedForGood = (reason: string): Outcome => ({ type: "failed", reason, final: true });

/** One server's go at an item, from taking it up to storing what came of it. */
export class Attempt {
  readonly core: Core;
  readonly item: Item;
  readonly run: RunFacts;
  readonly definition: Definition;
  /** Its node or, for a round, its member. */
  readonly node: NodeDefinition;
  readonly calls: CallLog;
  /** Aborts with `Interrupted`. */
  readonly signal: AbortSignal;

  constructor(core: Core, leased: LeasedItem, definition: Definition, signal: AbortSignal) {
    const { item, run } = leased;
    this.core = core;
    this.item = item;
    this.run = run;
    this.definition = definition;
    this.node = definitionOfItem(definition, item);
    this.calls = new CallLog(core, leased, this.node.forEach || item.member !== null ? item.index : null);
    this.signal = signal;
  }

  get input(): WorkInput {
    return JSON.parse(this.item.input ?? "{}");
  }

  /** For one call: the node's `timeout`, or the default. */
  timeoutMs(defaultSeconds: number): number {
    return (secondsOf(this.node, "timeout", () => this.input) ?? defaultSeconds) * 1000;
  }

  /** For a call's answer, which waits its turn where it is large. */
  readonly beforeParsing = (bytes: number): Promise<void> => largeAnswersOf(this.core).admit(this, bytes);

  rights(): Promise<Rights> {
    return rightsOf(this.core, this.run);
  }

  /** Where the names in its definition are looked up. A template with a service has all its runs there. */
  async templateServiceId(): Promise<number | null> {
    if (this.run.serviceId === null) return null;
    const where = { id: this.run.templateId };
    return (await this.core.db.workflowTemplate.findUniqueOrThrow({ where, select: { serviceId: true } })).serviceId;
  }

  /** The starter's key may be bound to a service, and still runs a workflow that uses a connector of none. */
  async connector(name: string, kind: ConnectorKind): Promise<OpenConnector> {
    const finding = this.templateServiceId().then((serviceId) => findConnectors(this.core.db, [name], serviceId));
    const [{ caller, author }, rows] = await Promise.all([this.rights(), finding]);
    const found = rows.get(name);
    const authorSeesIt = found && mayReadTable(author, "connectors") && seesService(author, found.serviceId);
    const row = authorSeesIt && isOpenTo(caller, found.serviceId) ? found : undefined;
    const problem = connectorProblem(name, kind, row);
    if (problem || !row) throw badInput(`${problem}${row ? "" : ", or is hidden from the author or the starter"}`);
    return openConnector(this.core, row);
  }
}
