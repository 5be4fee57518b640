/** One more than this is read, to know whether there are more. */
export const MOST_COUNTED = 99;

export const countOf = (count: number): string => (count > MOST_COUNTED ? `${MOST_COUNTED}+` : String(count));

/** A badge. It describes its link and is no part of the link's name, which stays the same as the count changes. */
export function Count({
  id,
  count = 0,
  of,
  isNews = false,
}: {
  id?: string;
  count?: number | undefined;
  of: string;
  isNews?: boolean;
}) {
  if (count === 0) return null;
  return (
    <span id={id} className="count" data-news={isNews} aria-hidden="true">
      {countOf(count)}
      <span className="visually-hidden"> {of}</span>
    </span>
  );
}
