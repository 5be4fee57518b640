import { Link } from "wouter";

export const RUN_LINK = { id: true, title: true } as const;

/** With `nodeKey` it leads to that node of the run. */
export function RunLink({ run, nodeKey }: { run: { id: string; title: string }; nodeKey?: string }) {
  const query = nodeKey === undefined ? "" : `?${new URLSearchParams({ node: nodeKey })}`;
  return (
    <Link href={`/runs/${run.id}${query}`}>
      {run.title} #{run.id}
    </Link>
  );
}
