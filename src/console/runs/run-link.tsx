import { Link } from "wouter";
import { workflowName } from "./workflow-name.ts";

export const RUN_LINK = { id: true, template: { name: true } } as const;

/** With `nodeKey` it leads to that node of the run. */
export function RunLink({ run, nodeKey }: { run: { id: string; template: { name: string } }; nodeKey?: string }) {
  const query = nodeKey === undefined ? "" : `?${new URLSearchParams({ node: nodeKey })}`;
  return (
    <Link href={`/runs/${run.id}${query}`}>
      {workflowName(run.template)} #{run.id}
    </Link>
  );
}
