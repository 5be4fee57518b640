import { useState } from "react";
import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { useList, useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { Options } from "../forms/inputs.tsx";
import { Section } from "../ui/page.tsx";
import { Listed, Loaded } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { humanized } from "../ui/words.ts";
import { Entry, Part } from "./entry.tsx";
import { pollWhile, totalOf } from "./progress.ts";
import { RUN_LINK, RunLink } from "./run-link.tsx";

interface Props {
  nodeId: string;
  counts: Schema.ItemCount[];
  isLive: boolean;
}

/** The elements of a forEach, or the rounds of a supervisor. */
export function Items({ nodeId, counts, isLive }: Props) {
  const { ifMay } = useViewer();
  const [chosen, choose] = useState("");
  const status = counts.some((each) => each.status === chosen) ? chosen : "";
  const list = useList(
    ({ first }, skip) => ({
      workflowNode: {
        $: { id: nodeId },
        items: {
          $: { first, skip, status: status || undefined },
          index: true,
          status: true,
          member: true,
          error: true,
          retryCount: true,
          task: ifMay("task:read", { id: true, title: true }),
          child: RUN_LINK,
        },
      },
    }),
    ({ workflowNode }) => (workflowNode?.items ?? []).map((item) => ({ ...item, id: String(item.index) })),
    { tables: ["workflow_nodes", "workflow_instances", "tasks"], ...pollWhile(isLive) },
  );
  const choices = counts.map((each) => ({
    value: each.status,
    label: `${humanized(each.status)} (${each.count.toLocaleString()})`,
  }));
  const filter = (
    <select className="item-filter" aria-label="Status" value={status} onChange={({ target }) => choose(target.value)}>
      <Options choices={[{ value: "", label: `All (${totalOf(counts).toLocaleString()})` }, ...choices]} />
    </select>
  );
  return (
    <Section title={list.data?.[0]?.member ? "Rounds" : "Items"} actions={counts.length > 1 && filter}>
      <Listed list={list} empty={null}>
        {(items) => (
          <ol className="stack">
            {items.map(({ index, status, member, error, retryCount, task, child }) => (
              <Entry
                key={index}
                title={member === null ? `Item ${index}` : `Round ${index + 1}: ${member}`}
                error={error}
                notes={
                  <>
                    <Status status={status} />
                    {retryCount > 0 && <span>Attempt {retryCount + 1}</span>}
                    {task && <Link href={`/tasks/${task.id}`}>{task.title}</Link>}
                    {child && <RunLink run={child} />}
                  </>
                }
              >
                <Values key={status} nodeId={nodeId} index={index} />
              </Entry>
            ))}
          </ol>
        )}
      </Listed>
    </Section>
  );
}

function Values({ nodeId, index }: { nodeId: string; index: number }) {
  const items = { $: { first: 1, skip: index }, element: true, output: true } as const;
  return (
    <Loaded query={useRead({ workflowNode: { $: { id: nodeId }, items } }, { tables: [] })}>
      {({ workflowNode }) => (
        <>
          <Part name="Element" value={workflowNode?.items[0]?.element} />
          <Part name="Output" value={workflowNode?.items[0]?.output ?? "None"} />
        </>
      )}
    </Loaded>
  );
}
