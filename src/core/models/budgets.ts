import type { Queries } from "../../db/client.ts";
import { dayOf, reserve, settle } from "../agents/budgets.ts";
import type { Context, Core } from "../kernel/context.ts";
import { LARGEST_INT } from "../values/ids.ts";
import { count } from "../values/limits.ts";
import { quote } from "../values/text.ts";

/**
 * The day's tokens of a model, and of the agent that it works for. A reservation counts as spent until it is settled,
 * so a server that dies cannot overspend.
 */

/** What a request needs, and of whom. */
export interface TokenNeed {
  /** Null for the server's own model. */
  connectorId: number | null;
  /** Counts only where that user is an agent. */
  payerId: number | null;
  /** The least that is of use. */
  tokens: number;
}

/** Its message is a sentence for `waitingOn`. */
export class BudgetSpent extends Error {
  override readonly name = "BudgetSpent";
}

export interface Reservation {
  connectorId: number | null;
  agentId: number | null;
  day: string;
  tokens: number;
}

export const SERVER_MODEL = 0;

interface Budget {
  /** Null for the model's. */
  agentId: number | null;
  name: string | null;
  size: number | null;
  spent: bigint;
}

/** The model's, and then the payer's where that is an agent. */
function readBudgets(core: Core, db: Queries, { connectorId, payerId }: TokenNeed, day: string): Promise<Budget[]> {
  const serverSize = connectorId === null ? core.settings.model.dailyTokens : null;
  return db.$queryRaw`
    SELECT NULL::int AS "agentId", name, coalesce("dailyTokenBudget", ${serverSize}::int) AS size, coalesce(tokens, 0) AS spent
    FROM (SELECT ${connectorId ?? SERVER_MODEL}::int AS id) AS model LEFT JOIN connectors USING (id)
    LEFT JOIN model_spending ON "connectorId" = id AND day = ${day}
    UNION ALL
    SELECT id, email, "dailyTokenBudget", coalesce(tokens, 0) FROM users
    LEFT JOIN agent_spending ON "agentId" = id AND day = ${day} WHERE id = ${payerId}::int AND kind = 'AGENT'`;
}

const leftOf = ({ size, spent }: Budget): number => (size === null ? Number.POSITIVE_INFINITY : size - Number(spent));

/** As many as are wanted and left in both budgets. Throws `BudgetSpent` where that is less than is needed. */
export function reserveTokens(core: Core, need: TokenNeed, wanted: number): Promise<Reservation> {
  const { connectorId } = need;
  const day = dayOf(core.now());
  return core.db.$transaction(async (db) => {
    // This locks the row, so that servers side by side take turns. The agent's is always locked after it.
    await addSpending(db, connectorId, day, 0);
    const budgets = await readBudgets(core, db, need, day);
    const short = budgets.find((budget) => leftOf(budget) < need.tokens);
    if (short) throw spent(short, need);

    let tokens = Math.min(wanted, ...budgets.map(leftOf));
    const agent = budgets.find(({ agentId }) => agentId !== null);
    if (agent?.agentId) {
      // Its runner may have reserved since the read.
      tokens = await reserve(db, agent.agentId, day, { tokens, atLeast: need.tokens });
      if (tokens === 0) throw spent(agent, need);
    }
    await addSpending(db, connectorId, day, tokens);
    return { connectorId, agentId: agent?.agentId ?? null, day, tokens };
  });
}

/** Replaces a reservation by what was used. Where the database is away it stays spent: the answer matters more. */
export async function settleTokens(
  core: Core,
  { connectorId, agentId, day, tokens }: Reservation,
  used: number,
): Promise<void> {
  if (used === tokens) return;
  try {
    await addSpending(core.db, connectorId, day, used - tokens);
    if (agentId !== null) await settle(core.db, agentId, day, tokens, used);
  } catch (err) {
    core.log.warn({ err }, "cannot settle a model's tokens; all that was reserved counts as spent");
  }
}

function addSpending(db: Queries, connectorId: number | null, day: string, tokens: number): Promise<unknown> {
  return db.$executeRaw`
    INSERT INTO model_spending VALUES (${connectorId ?? SERVER_MODEL}, ${day}, ${tokens})
    ON CONFLICT ("connectorId", day) DO UPDATE SET tokens = model_spending.tokens + excluded.tokens`;
}

function spent({ agentId, name, size }: Budget, need: TokenNeed): BudgetSpent {
  const owner =
    name === null ? "the server's model" : agentId === null ? `connector ${quote(name)}` : `the agent ${name}`;
  const setting = name === null ? "ARP_MODEL_DAILY_TOKENS" : "its dailyTokenBudget";
  const budget = `The daily token budget of ${owner} (${count(size ?? 0)} tokens)`;
  const request = `the next request, which needs ${count(need.tokens)}`;
  const message =
    need.tokens > (size ?? 0)
      ? `${budget} is too small for ${request}. It goes on when ${setting} is raised.`
      : `${budget} has too little left for ${request}. It goes on when requests under way leave enough, at midnight UTC, or when ${setting} is raised.`;
  return new BudgetSpent(message);
}

/** For connectors that the caller sees: what each has spent today, with what is reserved for requests under way. */
export async function tokensTodayOf({ core }: Context, ids: readonly number[]): Promise<number[]> {
  const rows = await core.db.modelSpending.findMany({
    where: { connectorId: { in: [...ids] }, day: dayOf(core.now()) },
  });
  const byId = new Map(rows.map((row) => [row.connectorId, Number(row.tokens)]));
  return ids.map((id) => Math.min(byId.get(id) ?? 0, LARGEST_INT));
}
