import { Link } from "wouter";
import { plainWords } from "../../core/values/plain-words.ts";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import type { WrittenNode } from "../graph/definition.ts";
import { PanelHeader } from "../graph/panel-header.tsx";
import { parsedOrText } from "../ui/json.ts";
import { Markdown } from "../ui/markdown.tsx";
import { Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Status, StatusIcon } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { Fact, Value } from "../ui/value.tsx";
import { capitalized } from "../ui/words.ts";
import { TaskStatus } from "../work/task-status.tsx";
import { Calls } from "./calls.tsx";
import { Items } from "./items.tsx";
import { NodeActions } from "./mending/node-actions.tsx";
import { ITEM_COUNTS, isUnderWay, POLL_MS } from "./progress.ts";
import { RUN_LINK, RunLink } from "./run-link.tsx";

function useNode(id: string) {
  const { ifMay } = useViewer();
  return useRead(
    {
      workflowNode: {
        $: { id },
        nodeKey: true,
        nodeType: true,
        status: true,
        error: true,
        outcomeUnknown: true,
        isRemoved: true,
        inputData: true,
        outputData: true,
        stateDelta: true,
        tokens: true,
        itemCounts: ITEM_COUNTS,
        child: { ...RUN_LINK, status: true },
        startedAt: true,
        completedAt: true,
        attempts: ifMay("task:read", {
          id: true,
          title: true,
          statusId: true,
          failureReason: true,
          assigneeId: true,
          assignee: ifMay("user:read", PERSON),
        }),
      },
    },
    {
      tables: ["workflow_nodes", "workflow_instances", "tasks"],
      pollMs: ({ workflowNode }) => (workflowNode && isUnderWay(workflowNode) ? POLL_MS : null),
    },
  );
}

type RunNode = NonNullable<NonNullable<ReturnType<typeof useNode>["data"]>["workflowNode"]>;

interface Props {
  id: string;
  title: string;
  /** The nodes of the run's version. Null once the run has ended, and cannot be mended. */
  written: WrittenNode[] | null;
  holdsRun: boolean;
  onClose(): void;
}

export function NodePanel({ id, title, written, holdsRun, onClose }: Props) {
  return (
    <Loaded query={useNode(id)}>
      {({ workflowNode: node }) =>
        node && (
          <>
            <PanelHeader title={title} onClose={onClose} />
            <Facts node={node} />
            {node.error && (
              <Section title="Error">
                <p className="alert">{plainWords(node.error)}</p>
              </Section>
            )}
            {node.isRemoved && (
              <p className="muted">The run has been moved to a version that does not have this step.</p>
            )}
            {written && !node.isRemoved && <NodeActions {...{ id, node, written, holdsRun }} nodeKey={node.nodeKey} />}
            {node.itemCounts.length > 0 ? (
              <Items nodeId={id} counts={node.itemCounts} isLive={isUnderWay(node)} />
            ) : (
              <Attempts tasks={node.attempts ?? []} />
            )}
            <Calls nodeId={id} isLive={isUnderWay(node)} />
            <Section title="Input">
              <Value value={parsedOrText(node.inputData)} />
            </Section>
            <Section title="Output">
              {node.status === "completed" && node.outputData === null && node.itemCounts.length > 0 ? (
                <p className="muted">It is too large to show whole. Each item has its part.</p>
              ) : (
                <Value value={parsedOrText(node.outputData)} />
              )}
            </Section>
            {node.stateDelta !== null && (
              <Section title="Written to the state">
                <Value value={node.stateDelta} />
              </Section>
            )}
          </>
        )
      }
    </Loaded>
  );
}

function Facts({ node }: { node: RunNode }) {
  return (
    <dl className="value">
      <Fact name="Status">
        <Status status={node.status} />
      </Fact>
      <Fact name="Key">{node.nodeKey}</Fact>
      <Fact name="Type">{node.nodeType === "http" ? "HTTP" : capitalized(node.nodeType)}</Fact>
      {node.child && node.itemCounts.length === 0 && (
        <Fact name="Its run">
          <span className="with-icon">
            <StatusIcon status={node.child.status} />
            <RunLink run={node.child} />
          </span>
        </Fact>
      )}
      {node.tokens > 0 && <Fact name="Tokens">{node.tokens.toLocaleString()}</Fact>}
      {node.startedAt && (
        <Fact name="Started">
          <Time at={node.startedAt} precise />
        </Fact>
      )}
      {node.completedAt && (
        <Fact name="Ended">
          <Time at={node.completedAt} precise />
        </Fact>
      )}
    </dl>
  );
}

function Attempts({ tasks }: { tasks: NonNullable<RunNode["attempts"]> }) {
  if (tasks.length === 0) return null;
  return (
    <Section title="Attempts">
      <ol className="stack">
        {tasks.map((task) => (
          <li key={task.id} className="card compact">
            <Link href={`/tasks/${task.id}`}>{task.title}</Link>
            <span className="row-notes">
              <TaskStatus task={task} />
              {task.assigneeId && <UserName user={task.assignee} id={task.assigneeId} />}
            </span>
            {task.failureReason && <Markdown text={task.failureReason} />}
          </li>
        ))}
      </ol>
    </Section>
  );
}
