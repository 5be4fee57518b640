import type { AgentStatus } from "./agent-query.ts";

export function Tokens({ status: { tokensToday, agent } }: { status: AgentStatus }) {
  const budget = agent.dailyTokenBudget;
  const spent = tokensToday.toLocaleString();
  if (budget === null) return <span>{spent} (no limit)</span>;
  return (
    <span className="tokens">
      <span>
        {spent} of {budget.toLocaleString()}
        {tokensToday >= budget && <span className="tone-bad"> · used up</span>}
      </span>
      <progress value={budget === 0 ? 1 : tokensToday} max={budget || 1} aria-label="Share of today’s budget" />
    </span>
  );
}
