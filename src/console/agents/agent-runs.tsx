import { Link } from "wouter";
import { titleOfEvent } from "../admin/event-summary.tsx";
import { useList } from "../api/read.ts";
import { Section } from "../ui/page.tsx";
import { Listed } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

export function AgentRuns({ agentId }: { agentId: string }) {
  const list = useList(
    (page) => ({
      agentRuns: {
        $: { ...page, agentId, order: "NEWEST_FIRST" },
        id: true,
        status: true,
        tokens: true,
        error: true,
        startedAt: true,
        cause: { table: true, operation: true, recordId: true },
      },
    }),
    ({ agentRuns }) => agentRuns,
    { tables: ["agent_runs"] },
  );
  return (
    <Section title="Runs">
      <Listed
        list={list}
        empty={<p className="muted">None yet. A run is the agent’s attempt at one task or message.</p>}
      >
        {(runs) => (
          <Table
            label="Runs"
            rows={runs}
            columns={{
              run: ({ id, error }) => (
                <>
                  <Link href={`/agents/${agentId}/runs/${id}`}>Run {id}</Link>
                  <p className="muted clamped">{error}</p>
                </>
              ),
              status: ({ status }) => <Status status={status} />,
              inAnswerTo: ({ cause }) => cause && titleOfEvent(cause),
              tokens: ({ tokens }) => tokens.toLocaleString(),
              started: ({ startedAt }) => <Time at={startedAt} />,
            }}
          />
        )}
      </Listed>
    </Section>
  );
}
