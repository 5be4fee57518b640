import "./runs.css";
import { useEffect, useMemo } from "react";
import { hasEnded } from "../../core/values/built-in.ts";
import { useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { readNodes } from "../graph/definition.ts";
import { Graph } from "../graph/graph.tsx";
import { titleOf } from "../graph/wording.ts";
import { Page, Scroller, useParam } from "../ui/page.tsx";
import { ClosedMark } from "../ui/service.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { History } from "./history.tsx";
import { holderOf } from "./holder.ts";
import { Remedy, RunMending } from "./mending/remedy.tsx";
import { NodePanel } from "./node-panel.tsx";
import { progressOf } from "./progress.ts";
import { RunActions } from "./run-actions.tsx";
import { RunFacts } from "./run-facts.tsx";
import { type RunState, useRunState } from "./run-query.ts";
import { Waits } from "./waits.tsx";

export default function Run({ id }: { id: string }) {
  const state = useRunState(id);
  // A definition can be large, so it is read apart from the rest, and again only after a migration.
  const fixed = useRead({ workflowInstance: { $: { id }, definition: true, templateVersion: true } }, { tables: [] });
  const [version, versionRead] = [state, fixed].map(({ data }) => data?.workflowInstance?.templateVersion);
  const { refetch } = fixed;
  useEffect(() => {
    if (version && versionRead && version !== versionRead) void refetch();
  }, [version, versionRead, refetch]);
  const definition = fixed.data?.workflowInstance?.definition;
  return (
    <Loaded query={state}>
      {({ workflowInstance: run }) => (
        <Loaded query={fixed}>
          {() => (run && definition ? <View run={run} definition={definition} /> : <NotFound />)}
        </Loaded>
      )}
    </Loaded>
  );
}

function View({ run, definition }: { run: RunState; definition: string }) {
  const { me } = useViewer();
  const [key, pick] = useParam("node");
  const written = useMemo(() => readNodes(definition) ?? [], [definition]);
  const nodes = new Map(run.workflowNodes.map((node) => [node.nodeKey, node]));
  const picked = key === null ? undefined : nodes.get(key);
  const looping = new Set(written.flatMap((node) => (node.fields.forEach ? node.key : [])));
  const marksOf = (nodeKey: string) => {
    const { status, task, retryCount = 0, itemCounts = [] } = nodes.get(nodeKey) ?? {};
    const notes = [
      looping.has(nodeKey) && progressOf(itemCounts),
      task && holderOf(task, me),
      retryCount > 0 && `attempt ${retryCount + 1}`,
    ].filter(Boolean);
    return { status, title: task?.title, note: notes.join(" · ") || undefined };
  };
  const titles = useMemo(() => new Map(written.map((node) => [node.key, titleOf(node)])), [written]);
  const nameOf = (nodeKey: string): string => nodes.get(nodeKey)?.task?.title ?? titles.get(nodeKey) ?? nodeKey;
  const failure = run.waitingOn.find(({ node }) => node.status === "failed")?.node;
  const isMendable = !hasEnded(run);

  return (
    <Page
      title={`${run.title} #${run.id}`}
      parent={{ title: "Runs", href: "/runs" }}
      badge={
        <>
          <ClosedMark service={run.service} inWords />
          <Status status={run.status} />
        </>
      }
      actions={<RunActions run={run} written={written} />}
      panes
    >
      <div className="canvas">
        <Waits waits={run.waitingOn} nameOf={nameOf} onPick={pick} />
        {failure && (
          <Remedy
            runId={run.id}
            nodeId={failure.id}
            title={nameOf(failure.nodeKey)}
            definition={definition}
            written={written}
          />
        )}
        <Graph written={written} marksOf={marksOf} currentKey={key} onPick={pick} />
      </div>
      <Scroller
        key={picked?.id}
        className="side"
        label={picked ? "Node" : "About the run"}
        takesFocus={Boolean(picked)}
      >
        {picked ? (
          <NodePanel
            id={picked.id}
            title={nameOf(picked.nodeKey)}
            written={isMendable ? written : null}
            holdsRun={run.waitingOn.some(({ node }) => node.id === picked.id)}
            onClose={() => pick(null)}
          />
        ) : (
          <>
            <RunFacts id={run.id} tokens={run.tokens} />
            {isMendable && <RunMending id={run.id} definition={definition} hasFailed={Boolean(failure)} />}
            <History id={run.id} titleOf={nameOf} />
          </>
        )}
      </Scroller>
    </Page>
  );
}
