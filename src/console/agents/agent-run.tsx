import { useState } from "react";
import { EventSummary } from "../admin/event-summary.tsx";
import { useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Button } from "../ui/button.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { nameOf } from "../ui/user.tsx";
import { Fact } from "../ui/value.tsx";
import { RunStep } from "./run-step.tsx";

const SHOWN = 100;
/** A step writes no event. */
const POLL_MS = 1500;

export default function AgentRun({ id }: { id: string }) {
  const [isOver, setOver] = useState(false);
  const query = useRead(
    {
      agentRun: {
        $: { id },
        status: true,
        steps: true,
        tokens: true,
        error: true,
        startedAt: true,
        finishedAt: true,
        agent: useViewer().ifMay("user:read", PERSON),
        cause: { table: true, operation: true, recordId: true, record: true },
      },
    },
    { tables: ["agent_runs"], refetchInterval: isOver ? 0 : POLL_MS },
  );
  if (isOver !== Boolean(query.data?.agentRun?.finishedAt)) setOver(!isOver);

  return (
    <Loaded query={query}>
      {({ agentRun: run }) =>
        run ? (
          <Page
            title={`Run ${id}`}
            parent={
              run.agent
                ? { title: nameOf(run.agent), href: `/agents/${run.agent.id}` }
                : { title: "Agents", href: "/agents" }
            }
            badge={<Status status={run.status} />}
          >
            <div className="article">
              <dl className="facts">
                <Fact name="Started">
                  <Time at={run.startedAt} precise />
                </Fact>
                <Fact name="Ended">{run.finishedAt ? <Time at={run.finishedAt} precise /> : "Not yet"}</Fact>
                <Fact name="Tokens">{run.tokens.toLocaleString()}</Fact>
              </dl>
              {run.error && <p className="alert">{run.error}</p>}
              {run.cause && (
                <Section title="In answer to">
                  <EventSummary event={run.cause} />
                </Section>
              )}
              <Steps steps={run.steps} />
            </div>
          </Page>
        ) : (
          <NotFound />
        )
      }
    </Loaded>
  );
}

function Steps({ steps }: { steps: unknown[] }) {
  const [shown, setShown] = useState(SHOWN);
  const numbered = steps.slice(0, shown).map((step, index) => ({ step, number: index + 1 }));
  return (
    <Section title="Steps">
      {steps.length === 0 && <p className="muted">No step is recorded.</p>}
      <ol className="stack">
        {numbered.map(({ step, number }) => (
          <li key={number} className="card stack">
            <RunStep step={step} number={number} />
          </li>
        ))}
      </ol>
      {steps.length > shown && <Button label="Show more" onClick={() => setShown(shown + SHOWN)} />}
    </Section>
  );
}
