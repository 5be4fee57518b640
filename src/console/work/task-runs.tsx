import { Link } from "wouter";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Section } from "../ui/page.tsx";
import { Status } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { counted } from "../ui/words.ts";

/** The events of an agent's runs go only to those who manage agents. */
const POLL_MS = 3000;

export function TaskRuns({ taskId }: { taskId: string }) {
  const { can, ifMay } = useViewer();
  const agentRuns = {
    id: true,
    status: true,
    startedAt: true,
    agent: ifMay("user:read", PERSON),
    run: ifMay("agent:manage", { tokens: true, error: true, agent: { id: true } }),
  } as const;
  const { data } = useRead(
    { task: { $: { id: taskId }, agentRuns } },
    {
      tables: ["agent_runs", "tasks", "comments"],
      pollMs: ({ task }) =>
        !can("agent:manage") && task?.agentRuns.some(({ status }) => status === "running") ? POLL_MS : null,
    },
  );
  if (!data?.task?.agentRuns.length) return null;
  return (
    <Section title="Agent runs">
      <ul className="task-runs">
        {data.task.agentRuns.map(({ id, status, startedAt, agent, run }) => (
          <li key={id}>
            <div className="names">
              {run ? <Link href={`/agents/${run.agent.id}/runs/${id}`}>Run {id}</Link> : <span>Run {id}</span>}
              <UserName user={agent} />
              <Status status={status} />
              <span className="muted">
                {run && `${counted(run.tokens, "token")} · `}
                <Time at={startedAt} />
              </span>
            </div>
            {run?.error && <p className="muted small clamped">{run.error}</p>}
          </li>
        ))}
      </ul>
    </Section>
  );
}
