import { Counter, Gauge } from "prom-client";
import type { Core, MailSettings } from "../../kernel/context.ts";
import { perServer } from "../../kernel/per-server.ts";
import { Repeater } from "../../kernel/repeat.ts";
import { takeDigest } from "./digests.ts";
import { takeLinkLetter } from "./link-letters.ts";
import { type Outbox, type Outgoing, pauseEnd } from "./outbox.ts";
import { type Outcome, sendLetter } from "./smtp.ts";

/** The most urgent first. */
const OUTBOXES: Outbox[] = [takeLinkLetter, takeDigest];
/** Letters under way at once, so that one which the mail server is slow to take holds up no other. */
const LANES = 4;
const SWEEP_MS = { least: 250, most: 10_000 };
/** How long a shutdown lets the letters under way go on. */
const PATIENCE_MS = 3000;

/** Sends mail in the background. What is to be sent stands in the database, so no request waits for it. */
class Mailer {
  readonly #core: Core;
  readonly #settings: MailSettings;
  readonly #sweeper: Repeater;
  readonly #underWay = new Set<Promise<void>>();
  /** Letters that went out while the database was away. That is stored before any other is taken, or they would go again. */
  readonly #unrecorded = new Set<Outgoing>();
  readonly #abandon = new AbortController();
  readonly #attempts: Counter;
  readonly #failing: Gauge;
  #outage: { failures: number; pauseEnd: Date } | null = null;

  constructor(core: Core, settings: MailSettings) {
    this.#core = core;
    this.#settings = settings;
    const registers = [core.metrics.registry];
    this.#attempts = new Counter({
      registers,
      name: "arp_mail_attempts_total",
      help: "Tries to hand a mail to the mail server.",
      labelNames: ["outcome"],
    });
    for (const outcome of ["sent", "refused", "unreachable"]) this.#attempts.inc({ outcome }, 0);
    this.#failing = new Gauge({
      registers,
      name: "arp_mail_failing",
      help: "Whether the mail server is taking no mail.",
    });
    const sweepMs = Math.min(Math.max((settings.delaySeconds * 1000) / 4, SWEEP_MS.least), SWEEP_MS.most);
    this.#sweeper = new Repeater(() => this.#startNext(), sweepMs, this.#report);
  }

  poke(): void {
    this.#sweeper.poke();
  }

  async stop(): Promise<void> {
    await this.#sweeper.stop();
    const patience = setTimeout(() => this.#abandon.abort(), PATIENCE_MS);
    await Promise.all(this.#underWay);
    clearTimeout(patience);
  }

  readonly #report = (err: unknown): void => this.#core.log.warn({ err }, "cannot work on mail; trying again");

  /** During an outage, one letter at a time finds out whether it has ended. */
  async #startNext(): Promise<boolean> {
    for (const sent of this.#unrecorded) {
      await sent.finish();
      this.#unrecorded.delete(sent);
    }
    if (this.#underWay.size >= (this.#outage ? 1 : LANES)) return false;
    if (this.#outage && this.#outage.pauseEnd > this.#core.now()) return false;
    for (const take of OUTBOXES) {
      const outgoing = await take(this.#core);
      if (!outgoing) continue;
      const sending = this.#send(outgoing)
        .catch(this.#report)
        .finally(() => {
          this.#underWay.delete(sending);
          this.poke();
        });
      this.#underWay.add(sending);
      return true;
    }
    return false;
  }

  async #send(outgoing: Outgoing): Promise<void> {
    const { userId, letter, failures, finish, retryAt } = outgoing;
    if (!letter) return void (await finish());
    const outcome = await sendLetter(this.#settings, letter, this.#abandon.signal);
    if (outcome.kind === "sent") await finish().catch(() => this.#unrecorded.add(outgoing));
    else await retryAt(pauseEnd(this.#core, outcome.kind, failures));
    if (!this.#abandon.signal.aborted) this.#note(outcome, userId);
  }

  /** An outage is logged at its start and its end. */
  #note(outcome: Outcome, userId: number): void {
    const { log } = this.#core;
    this.#attempts.inc({ outcome: outcome.kind });
    if (outcome.kind === "refused")
      log.warn({ userId, reason: outcome.reason }, "a mail was refused; trying it again later");
    if (outcome.kind === "unreachable") {
      if (!this.#outage) log.warn({ reason: outcome.reason }, "cannot send mail; keeping it and trying again");
      const failures = this.#outage?.failures ?? 0;
      this.#outage = { failures: failures + 1, pauseEnd: pauseEnd(this.#core, "unreachable", failures) };
    } else if (outcome.kind === "sent" && this.#outage) {
      log.info("mail is sent again");
      this.#outage = null;
    }
    this.#failing.set(this.#outage ? 1 : 0);
  }
}

/** Null where mail is not set up. */
export const mailerOf = perServer((core) => core.settings.mail && new Mailer(core, core.settings.mail));

export async function startMail(core: Core): Promise<{ stop(): Promise<void> }> {
  const mailer = mailerOf(core);
  if (mailer) {
    // What came before mail was first set up is old news.
    await core.db.serverState.updateMany({ where: { mailStart: null }, data: { mailStart: core.feed.cursor } });
    mailer.poke();
  }
  return { stop: async () => mailer?.stop() };
}
