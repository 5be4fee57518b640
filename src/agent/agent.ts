import { setTimeout as sleep } from "node:timers/promises";
import { type ArpClient, ArpError } from "../client/index.ts";
import { messageOf } from "../core/values/text.ts";
import { Model } from "../model/model.ts";
import { underAny, underDeadline } from "../signals.ts";
import { attempt, type Verdict } from "./attempt.ts";
import { identity } from "./briefing.ts";
import { KNOWN_KINDS, LEASE, type Lease } from "./inbox.ts";
import { HeldLease } from "./lease.ts";
import { Link } from "./link.ts";
import { type AgentOptions, type Settings, withDefaults } from "./options.ts";
import { type Equipment, Run } from "./run.ts";
import type { RunRecord } from "./run-record.ts";
import { outOfTurns, Pause } from "./setbacks.ts";
import { optionsFromEnvironment } from "./settings.ts";
import { checkAtStart } from "./start-check.ts";
import { Toolbox } from "./tools/toolbox.ts";

const WAIT_SECONDS = 50;
/** How long a tool call in hand may go on after `stop`. */
const PATIENCE_MS = 8000;
const LAST_WORDS_MS = 2000;

/** A model at work as an ARP user: `run` works through its inbox, and `prompt` does one job. */
export class Agent {
  readonly #settings: Settings;
  readonly #link: Link;
  readonly #toolbox: Toolbox;
  readonly #stopping = new AbortController();
  readonly #outOfPatience = new AbortController();
  readonly #busy = new Set<Promise<unknown>>();
  #equipping: Promise<Equipment> | undefined;

  constructor(options: AgentOptions) {
    this.#settings = withDefaults(options);
    this.#link = new Link(this.#settings);
    this.#toolbox = new Toolbox(this.#link.client, this.#settings.tools, this.#settings.log);
  }

  /** With the options that these variables give, and any others over them. */
  static fromEnvironment(
    environment: Record<string, string | undefined> = process.env,
    options: AgentOptions = {},
  ): Agent {
    return new Agent({ ...optionsFromEnvironment(environment), environment, ...options });
  }

  /** Works through the inbox until `stop`. It rejects only where it cannot start, or its credential is refused. */
  run(): Promise<void> {
    const { signal } = this.#stopping;
    const working = async (): Promise<void> => {
      await this.#configureTools();
      const kit = await this.#link.persist(signal, () => this.#equipment("wait"));
      if (kit.me.kind !== "AGENT")
        this.#settings.log(`warning: ${kit.me.email} is not of kind AGENT, so no hop limit stops it; give it a budget`);
      this.#settings.log(
        `ready: ${kit.me.email} works with ${this.#settings.model} and ${this.#toolbox.definitions.length} tools`,
      );
      await this.#workThroughInbox(kit);
    };
    return this.#track(working().catch((error) => (signal.aborted ? undefined : Promise.reject(error))));
  }

  /** Does one job, and returns the model's answer. */
  prompt(text: string): Promise<string> {
    const working = async (): Promise<string> => {
      await this.#configureTools();
      const kit = await this.#equipment("fail");
      const run = await Run.start(kit, { instructions: identity(kit), briefing: text }, this.#outOfPatience.signal);
      return this.#withNoItem(run.record, async (signal) => {
        const answer = await run.converse(signal);
        if (answer === null) throw outOfTurns(this.#settings.maxIterations);
        return answer;
      });
    };
    return this.#track(working());
  }

  /** Ends the model call under way, lets a tool call finish, gives the item in hand back, and closes the tools. */
  async stop(): Promise<void> {
    const reason = new Pause("the runner was stopped");
    this.#stopping.abort(reason);
    const patience = setTimeout(() => this.#outOfPatience.abort(reason), PATIENCE_MS);
    await Promise.allSettled(this.#busy);
    clearTimeout(patience);
    await this.#toolbox.close();
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#busy.add(work);
    return work.finally(() => this.#busy.delete(work));
  }

  #configureTools(): Promise<void> {
    return this.#toolbox.configure(this.#settings.mcpConfig, this.#settings.environment ?? process.env);
  }

  #equipment(ifToolsAreAway: "wait" | "fail"): Promise<Equipment> {
    const { signal: stopping } = this.#stopping;
    this.#equipping ??= (async () => {
      const { me } = await this.#link.once((arp) =>
        arp.query({ me: { id: true, email: true, kind: true, dailyTokenBudget: true } }, { signal: stopping }),
      );
      const model = new Model(this.#settings);
      const kit = { settings: this.#settings, link: this.#link, toolbox: this.#toolbox, model, me, stopping };
      await checkAtStart(kit, (record, work) => this.#withNoItem(record, work));
      await this.#toolbox.discover(ifToolsAreAway, stopping);
      return kit;
    })().catch((error) => {
      this.#equipping = undefined;
      throw error;
    });
    return this.#equipping;
  }

  async #workThroughInbox(kit: Equipment): Promise<void> {
    const { signal } = this.#stopping;
    let pauses = 0;
    let lastSaid = "";
    while (!signal.aborted) {
      try {
        const lease = await this.#link.persist(signal, (arp) => this.#nextLease(arp));
        if (lease) await this.#workOn(kit, lease);
        [pauses, lastSaid] = [0, ""];
      } catch (error) {
        if (signal.aborted || (error instanceof ArpError && error.code === "UNAUTHENTICATED")) throw error;
        if (messageOf(error) !== lastSaid)
          this.#settings.log(`waiting, with the work left in the inbox: ${messageOf(error)}`);
        lastSaid = messageOf(error);
        await sleep(1000 * Math.min(2 ** pauses++, error instanceof Pause ? error.restSeconds : 5), undefined, {
          signal,
        });
      }
    }
  }

  async #nextLease(arp: ArpClient): Promise<Lease | null> {
    const $ = { first: Math.min(this.#settings.maxQueueSize, 1000), waitSeconds: WAIT_SECONDS, kinds: KNOWN_KINDS };
    const silent = (): Error => ArpError.of("UNREACHABLE", `the server at ${arp.url} has stopped answering`);
    const { leaseInbox } = await underDeadline(this.#stopping.signal, (WAIT_SECONDS + 20) * 1000, silent, (signal) =>
      arp.mutate({ leaseInbox: { $, ...LEASE } }, { signal }),
    );
    return leaseInbox;
  }

  async #workOn(kit: Equipment, lease: Lease): Promise<void> {
    let verdict: Verdict = { retryInSeconds: 0 };
    try {
      verdict = await this.#holding(lease.id, (signal) => attempt(kit, lease, signal));
    } catch (error) {
      if (error instanceof Pause) verdict = { retryInSeconds: error.yieldSeconds };
      if (
        error instanceof Pause ||
        (error instanceof ArpError && (error.isTemporary || error.code === "UNAUTHENTICATED"))
      )
        throw error;
      // It failed before it had a run to count. Kept back for a while, it blocks nothing behind it.
      this.#settings.log(`inbox item ${lease.items[0]?.id}: ${messageOf(error)}; it will be tried again`);
      verdict = { retryInSeconds: 30 };
    } finally {
      const { retryInSeconds } = verdict;
      await this.#release(
        lease.id,
        retryInSeconds === null ? lease.items.map((item) => item.id) : [],
        retryInSeconds ?? 0,
      );
    }
  }

  /** Does the work of a run that no inbox item is behind, and ends the run and its lease. */
  async #withNoItem<T>(record: RunRecord, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    let setback: unknown = null;
    try {
      return await this.#holding(record.leaseId, work);
    } catch (error) {
      setback = error;
      throw error;
    } finally {
      await record.finish(setback, AbortSignal.timeout(LAST_WORDS_MS)).catch(() => {});
      await this.#release(record.leaseId, [], 0);
    }
  }

  async #holding<T>(leaseId: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const held = new HeldLease(this.#link, leaseId);
    try {
      return await underAny([held.signal, this.#outOfPatience.signal], work);
    } finally {
      held.letGo();
    }
  }

  /** Where this gets no answer the lease runs out, and the next attempt finds the work done. */
  async #release(id: string, ids: string[], retryInSeconds: number): Promise<void> {
    const signal = AbortSignal.timeout(LAST_WORDS_MS);
    const release = { ackInbox: { $: { ids } }, endLease: { $: { id, retryInSeconds } } };
    await this.#link.persist(signal, (arp) => arp.mutate(release, { signal })).catch(() => {});
  }
}
