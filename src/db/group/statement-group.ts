import type { Queries, Transaction } from "../client.ts";
import type { Member } from "./member.ts";

export type Some<T> = [T, ...T[]];

/** Answers several questions with one statement, in their order. */
export type Read<Ask, Answer> = (db: Queries, asks: Some<Ask>, inGroup: boolean) => Promise<Answer[]>;

interface Gathered {
  asks: unknown[];
  answers: Promise<unknown[]>;
}

/** The statements of the changes that share one transaction. */
export class StatementGroup {
  readonly #db: Transaction;
  readonly #claimed = new Set<string>();
  readonly #gathered = new Map<unknown, Map<unknown, Gathered>>();
  #turn: Promise<void> | null = null;

  constructor(db: Transaction) {
    this.#db = db;
  }

  /** Whether this is the first claim of that name. */
  claim(name: string): boolean {
    return !this.#claimed.has(name) && Boolean(this.#claimed.add(name));
  }

  /** Waits until no member can go on. Then each read is sent once for each variant, and all in one round trip. */
  async ask<Ask, Answer>(read: Read<Ask, Answer>, ask: Ask, variant: unknown): Promise<Answer> {
    const variants = this.#gathered.get(read) ?? new Map<unknown, Gathered>();
    let gathered = variants.get(variant);
    if (!gathered) {
      const asks: Ask[] = [];
      gathered = { asks, answers: this.#nextTurn().then(() => read(this.#db, asks as Some<Ask>, true)) };
      this.#gathered.set(read, variants.set(variant, gathered));
    }
    const position = gathered.asks.push(ask) - 1;
    return (await gathered.answers)[position] as Answer;
  }

  /** Sends these members' writes, each member's in its own order, with those of one kind as one statement. */
  write(members: Member[]): void {
    let queues = members.map(({ writes }) => writes).sort((a, b) => b.length - a.length);
    // The longest queue leads, since the others are mostly the same with something left out.
    for (let next = queues[0]?.[0]; next; next = queues[0]?.[0]) {
      const { write, variant } = next;
      const alike = queues.filter(([first]) => first?.write === write && first.variant === variant);
      this.#db.$executeWithNext(write(alike.map((queue) => queue.shift()?.row) as Some<never>));
      queues = queues.filter((queue) => queue.length > 0);
    }
  }

  /** A tick that is asked for from a promise comes after all other promises have run. */
  #nextTurn(): Promise<void> {
    this.#turn ??= Promise.resolve()
      .then(() => new Promise((resolve) => process.nextTick(resolve)))
      .then(() => {
        this.#turn = null;
        this.#gathered.clear();
      });
    return this.#turn;
  }
}
