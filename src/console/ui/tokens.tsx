/** What is spent of a day's budget. */
export function Tokens({ spent, budget }: { spent: number; budget: number | null }) {
  if (budget === null) return <span>{spent.toLocaleString()} (no limit)</span>;
  return (
    <span className="tokens">
      <span>
        {spent.toLocaleString()} of {budget.toLocaleString()}
        {spent >= budget && <span className="tone-bad"> · used up</span>}
      </span>
      <progress value={budget === 0 ? 1 : spent} max={budget || 1} aria-label="Share of today’s budget" />
    </span>
  );
}
