import { Play } from "lucide-react";
import { Link } from "wouter";
import { INSTANCE_STATUSES } from "../../core/values/built-in.ts";
import { useTemplateChoices } from "../api/choices.ts";
import { useList } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { Filter } from "../ui/filter.tsx";
import { Page, useParam } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { capitalized } from "../ui/words.ts";
import { holderOf, holderSelection } from "./holder.ts";
import { ManyRuns } from "./mending/many.tsx";
import { workflowName } from "./workflow-name.ts";

const STATUSES = INSTANCE_STATUSES.map((value) => ({
  value,
  label: capitalized(value),
}));

export default function Runs() {
  const viewer = useViewer();
  const { can, ifMay, me } = viewer;
  const [[status], [templateId]] = [useParam("status"), useParam("template")];
  const list = useList(
    (page) => ({
      workflowInstances: {
        $: { ...page, order: "NEWEST_FIRST", filter: { status, templateId } },
        id: true,
        status: true,
        createdAt: true,
        title: true,
        template: { name: true },
        service: ifMay("service:read", SERVICE),
        startedBy: ifMay("user:read", PERSON),
        waitingOn: {
          node: { nodeKey: true, status: true, task: ifMay("task:read", { title: true, ...holderSelection(viewer) }) },
        },
      },
    }),
    ({ workflowInstances }) => workflowInstances,
    { tables: ["workflow_instances", "workflow_nodes", "workflow_templates", "services", "tasks"] },
  );
  const filters = (
    <>
      <Filter label="Status" param="status" all="Any" choices={STATUSES} />
      <Filter label="Workflow" param="template" all="All" choices={useTemplateChoices()} />
    </>
  );
  const empty =
    status || templateId ? (
      <Empty icon={Play} title="No runs match">
        Try another status or workflow.
      </Empty>
    ) : (
      <Empty icon={Play} title="No runs yet" action={<Link href="/workflows">Go to the workflows</Link>}>
        Each time a workflow is started, its run appears here.
      </Empty>
    );

  return (
    <Page title="Runs" bar={filters}>
      <Listed list={list} empty={empty}>
        {(runs) => (
          <ManyRuns runs={runs}>
            {(boxOf) => (
              <Table
                label="Runs"
                rows={runs}
                columns={{
                  run: (run) => (
                    <>
                      {boxOf(run)}
                      <Link href={`/runs/${run.id}`}>
                        {run.title} <span className="muted">#{run.id}</span>
                      </Link>
                    </>
                  ),
                  workflow:
                    runs.some((run) => run.title !== workflowName(run.template)) &&
                    ((run) => workflowName(run.template)),
                  service: runs.some(({ service }) => service) && (({ service }) => <ServiceLink service={service} />),
                  status: (run) => <Status status={run.status} />,
                  waitingOn: ({ waitingOn }) => (
                    <span className="clamped">
                      {waitingOn
                        .map(({ node: { nodeKey, status, task } }) =>
                          task && status === "running"
                            ? `${holderOf(task, me)}: ${task.title}`
                            : (task?.title ?? nodeKey),
                        )
                        .join("; ")}
                    </span>
                  ),
                  startedBy: can("user:read") && ((run) => <UserName user={run.startedBy} />),
                  started: (run) => <Time at={run.createdAt} />,
                }}
              />
            )}
          </ManyRuns>
        )}
      </Listed>
    </Page>
  );
}
