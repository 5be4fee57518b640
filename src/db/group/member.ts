import type { Queries, Sql, Transaction } from "../client.ts";
import { modelsOnDemand } from "../models.ts";
import type { Some, StatementGroup } from "./statement-group.ts";

/** Makes one statement of what several members want written. */
export type Write<Row = never> = (rows: Some<Row>) => Sql;

export interface HeldWrite {
  write: Write;
  variant?: string | undefined;
  row: unknown;
}

const members = new WeakMap<Queries, Member>();

/** The member of a group whose `db` this is, if it is one's. */
export const memberOf = (db: Queries): Member | undefined => members.get(db);

/**
 * One of the changes that share a transaction. It reads through shared statements, and its writes are held back until
 * all members have decided. So it can leave at any point, with nothing to undo.
 *
 * Members hold their locks together, and do not see each other's writes. A statement that was not written with that in
 * mind would be unsafe, so any such statement makes its member leave.
 */
export class Member {
  readonly group: StatementGroup;
  readonly db: Transaction;
  readonly writes: HeldWrite[] = [];
  /** It stays so even where the member catches the error that `leave` throws. */
  hasLeft = false;

  constructor(group: StatementGroup) {
    this.group = group;
    const leave = async (): Promise<never> => this.leave();
    this.db = Object.assign(modelsOnDemand(leave), {
      $queryRaw: leave,
      $executeRaw: leave,
      $commitWith: leave,
      $executeWithNext: (statement: Sql) => void this.writes.push({ write: () => statement, row: null }),
    });
    members.set(this.db, this);
  }

  leave(): never {
    this.hasLeft = true;
    throw LEFT;
  }
}

/** Nobody is shown it, so one serves all and no stack is captured. */
const LEFT = new Error("the change needs a transaction of its own");
