import "./insights.css";
import { ChartColumn } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import { useTemplateChoices } from "../api/choices.ts";
import { useRead } from "../api/read.ts";
import { useRetentionSeconds } from "../api/retention.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { Filter } from "../ui/filter.tsx";
import { Page, Section, useParam } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { periodOf } from "../ui/words.ts";
import { Plot } from "./plot.tsx";
import { Waits } from "./waits.tsx";

const PERIODS = [7, 90, 365].map((days) => ({ value: String(days), label: `Last ${days} days` }));
const USUAL_DAYS = 30;
const SHOWN = 12;

const zoneHere = new Intl.DateTimeFormat().resolvedOptions().timeZone;
/** A browser that cannot tell names a zone that no server knows. */
const TIME_ZONE = !zoneHere || zoneHere === "Etc/Unknown" ? "UTC" : zoneHere;

const STEP = {
  nodeKey: true,
  finished: true,
  medianSeconds: true,
  slowestSeconds: true,
  slowestRunId: true,
  waiting: true,
  longestWaitingSeconds: true,
} as const;
const SPENDERS = { AGENT: "Agent", CONNECTOR: "Connector", SERVER_MODEL: "From the settings" };

/** Counting is too much work to do at every event, so the page reads again only each minute. */
export default function Insights() {
  const mayView = useViewer().can("workflow:view");
  const [[period], [templateId]] = [useParam("days"), useParam("template")];
  const days = PERIODS.some(({ value }) => value === period) ? Number(period) : USUAL_DAYS;
  const templates = useTemplateChoices();
  const filters = (
    <>
      <Filter label="Period" param="days" all={`Last ${USUAL_DAYS} days`} choices={PERIODS} />
      {mayView && <Filter label="Workflow" param="template" all="All" choices={templates} />}
    </>
  );
  return (
    <Page title="Insights" bar={filters}>
      {mayView && <Workflows days={days} templateId={templateId} />}
      {!(mayView && templateId) && <Spending days={days} />}
    </Page>
  );
}

function Workflows({ days, templateId }: { days: number; templateId: string | null }) {
  const query = useRead(
    {
      workflowInsights: {
        $: { days, templateId, timeZone: TIME_ZONE },
        template: { id: true, name: true, service: useViewer().ifMay("service:read", SERVICE) },
        runs: true,
        failed: true,
        isPartial: true,
        days: { day: true, runs: true, failed: true },
        steps: STEP,
        stepsArePartial: true,
      },
    },
    { tables: [] },
  );
  const empty = (
    <Empty
      icon={ChartColumn}
      title="No runs in this period"
      action={<Link href="/workflows">Go to the workflows</Link>}
    >
      Once a workflow is started, its runs, failures and waits are plotted here.
    </Empty>
  );
  return (
    <Section title="Runs and waits" actions={<span className="muted small">Days in {TIME_ZONE}</span>}>
      <RetentionNote days={days} />
      <Loaded query={query}>
        {({ workflowInsights }) => (
          <Cards rows={workflowInsights.filter(({ runs }) => runs > 0)} empty={empty}>
            {({ template: { id, name, service }, runs, failed, isPartial, days, steps, stepsArePartial }) => (
              <article key={id} className="card insight wide" aria-label={name}>
                <header>
                  <h3>
                    <Link href={`/workflows/${id}`}>{name}</Link>
                  </h3>
                  <ServiceLink service={service} />
                  <Link href={`/runs?template=${id}`}>Its runs</Link>
                  {failed > 0 && <Link href={`/runs?template=${id}&status=failed`}>Those that failed</Link>}
                </header>
                <Plot
                  label={`Runs of ${name} by day`}
                  days={days.map(({ day }) => day)}
                  series={[
                    { label: "Runs", colour: "--plot", values: days.map((day) => day.runs) },
                    { label: "Failed", colour: "--plot-bad", values: days.map((day) => day.failed) },
                  ]}
                />
                {steps.length > 0 && <Waits label={`Waits of ${name}`} steps={steps} />}
                {(isPartial || stepsArePartial) && (
                  <p className="muted small">
                    {isPartial &&
                      `Only the newest ${runs.toLocaleString()} runs are counted, so earlier days may show too few. `}
                    {stepsArePartial && "The waits are those of the newest runs. "}
                    Choose a shorter period, or one workflow, to count more of it.
                  </p>
                )}
              </article>
            )}
          </Cards>
        )}
      </Loaded>
    </Section>
  );
}

function RetentionNote({ days }: { days: number }) {
  const seconds = useRetentionSeconds();
  if (seconds === null || seconds >= days * 86_400) return null;
  return (
    <p className="muted">
      Completed and cancelled runs are removed after {periodOf(seconds)}. Before that time, mostly failed runs are left
      to count.
    </p>
  );
}

function Spending({ days }: { days: number }) {
  const query = useRead(
    {
      tokenInsights: {
        $: { days },
        kind: true,
        id: true,
        name: true,
        dailyTokenBudget: true,
        tokens: true,
        days: { day: true, tokens: true },
      },
    },
    { tables: [] },
  );
  const empty = <p className="muted">No agent or model connector has been added that you may see.</p>;
  return (
    <Section title="Tokens" actions={<span className="muted small">Days in UTC, as for budgets</span>}>
      <Loaded query={query}>
        {({ tokenInsights }) => (
          <Cards rows={tokenInsights} empty={empty}>
            {({ kind, id, name, dailyTokenBudget, tokens, days }) => (
              <article key={`${kind} ${id}`} className="card insight" aria-label={name}>
                <header>
                  <h3>{kind === "AGENT" ? <Link href={`/agents/${id}`}>{name}</Link> : name}</h3>
                  <span>
                    {SPENDERS[kind]} ·{" "}
                    {dailyTokenBudget === null ? "no limit" : `up to ${dailyTokenBudget.toLocaleString()} a day`}
                  </span>
                </header>
                {tokens === 0 ? (
                  <p className="muted">No tokens in this period.</p>
                ) : (
                  <Plot
                    label={`Tokens of ${name} by day`}
                    days={days.map(({ day }) => day)}
                    series={[{ label: "Tokens", colour: "--plot", values: days.map((day) => day.tokens) }]}
                  />
                )}
              </article>
            )}
          </Cards>
        )}
      </Loaded>
    </Section>
  );
}

function Cards<Row>({ rows, empty, children }: { rows: Row[]; empty: ReactNode; children: (row: Row) => ReactNode }) {
  const [shown, setShown] = useState(SHOWN);
  if (rows.length === 0) return empty;
  return (
    <>
      <div className="insights">{rows.slice(0, shown).map(children)}</div>
      {rows.length > shown && (
        <button type="button" className="button more" onClick={() => setShown(shown + SHOWN)}>
          Show more
        </button>
      )}
    </>
  );
}
