import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { Prisma, PrismaClient } from "./generated/client.ts";
import type { Namer, Send } from "./statements.ts";
import type { OpenTransaction } from "./transaction.ts";

type ModelName = Uncapitalize<Prisma.ModelName>;
export type Models = Pick<PrismaClient, ModelName>;

type Adapter = Awaited<ReturnType<PrismaPg["connect"]>>;
type AdapterTransaction = Awaited<ReturnType<Adapter["startTransaction"]>>;
type Operations = Record<string, (args: unknown) => Promise<unknown>>;

const MODEL_NAMES = Object.keys(Prisma.ModelName).map(
  (name) => (name.charAt(0).toLowerCase() + name.slice(1)) as ModelName,
);

/**
 * Prisma passes a transaction's isolation level to the adapter, and nothing else. The transactions that it starts by
 * itself name none, so naming Postgres's default is what tells the adapter to join one that is open.
 */
const JOIN = { isolationLevel: "ReadCommitted", maxWait: 2 ** 31 - 1, timeout: 2 ** 31 - 1 } as const;

/**
 * The one Prisma client. Its statements go the same way as our SQL: on the pool, or in a transaction that is open on
 * the driver, which Prisma joins when a model is first used. A change that uses none pays nothing for Prisma.
 */
export class PrismaModels {
  readonly #prisma: PrismaClient;
  readonly #nameOf: Namer;
  readonly #schema: string;
  readonly #begin: () => Promise<OpenTransaction>;
  /** Joins take turns, so that the adapter knows which transaction is meant. A join waits for no I/O. */
  #lastJoin: Promise<unknown> = Promise.resolve();
  #joining: OpenTransaction | undefined;

  constructor(send: Send, begin: () => Promise<OpenTransaction>, nameOf: Namer, schema: string) {
    this.#schema = schema;
    this.#nameOf = nameOf;
    this.#begin = begin;
    const connect = async (): Promise<Adapter> =>
      Object.assign(await this.#adapterOn(send), {
        startTransaction: (isolationLevel?: string) => this.#startTransaction(isolationLevel !== undefined),
      });
    this.#prisma = new PrismaClient({
      adapter: { provider: "postgres", adapterName: "@prisma/adapter-pg", connect },
      errorFormat: "minimal",
      transactionOptions: { maxWait: JOIN.maxWait, timeout: JOIN.timeout },
    });
  }

  onPool(): Models {
    return Object.fromEntries(MODEL_NAMES.map((name) => [name, this.#prisma[name]])) as Models;
  }

  within(transaction: OpenTransaction): Models {
    let joined: Promise<Models> | undefined;
    return modelsOnDemand(() => {
      joined ??= this.#join(transaction);
      return joined;
    });
  }

  #join(transaction: OpenTransaction): Promise<Models> {
    const join = (): Promise<Models> =>
      new Promise((resolve, reject) => {
        this.#joining = transaction;
        const keepUntilEnd = (models: Models): Promise<void> => {
          resolve(models);
          return new Promise((ended) => transaction.onEnd(ended));
        };
        this.#prisma.$transaction(keepUntilEnd, JOIN).catch(reject);
      });
    const joined = this.#lastJoin.then(join, join);
    this.#lastJoin = joined;
    return joined;
  }

  async #startTransaction(joins: boolean): Promise<AdapterTransaction> {
    const transaction = (joins && this.#joining) || (await this.#begin());
    const adapter = await this.#adapterOn((statement) => transaction.send(statement));
    const leaveToOwner = async (): Promise<void> => {};
    return Object.assign(adapter, {
      // Prisma then sends no COMMIT or ROLLBACK itself, and calls these instead.
      options: { usePhantomQuery: true },
      commit: joins ? leaveToOwner : () => transaction.commit().finally(() => transaction.end()),
      rollback: joins ? leaveToOwner : () => transaction.end(),
    });
  }

  /** Prisma's own adapter, which converts values and errors. It takes only a pool, so it gets one that never connects. */
  #adapterOn(send: Send): Promise<Adapter> {
    return new PrismaPg(Object.assign(new pg.Pool(), { query: send }), {
      // Prisma names the schema in every statement, whatever the search path is.
      schema: this.#schema,
      statementNameGenerator: ({ sql, args }) => this.#nameOf(sql, args),
    }).connect();
  }
}

const LOAD = Symbol("load");

/** Stands in for each model, and passes its calls on once the real ones have been loaded. */
const ON_DEMAND: object = Object.defineProperties(
  {},
  Object.fromEntries(
    MODEL_NAMES.map((name) => [
      name,
      {
        get(this: { [LOAD]: () => Promise<Record<ModelName, Operations>> }): Operations {
          const operation = (_: Operations, method: string) => async (args: unknown) =>
            (await this[LOAD]())[name][method]?.(args);
          return new Proxy({}, { get: operation });
        },
      },
    ]),
  ),
);

export function modelsOnDemand(load: () => Promise<Models>): Models {
  return Object.assign(Object.create(ON_DEMAND), { [LOAD]: load });
}
