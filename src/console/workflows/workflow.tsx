import { useViewer } from "../api/viewer.ts";
import { Page, useParam } from "../ui/page.tsx";
import { Loaded, NoAccess, NotFound } from "../ui/states.tsx";
import { copyOf, exampleOrBlank } from "./beginning.tsx";
import { NewWorkflow } from "./new-workflow.tsx";
import { SavedWorkflow } from "./saved-workflow.tsx";
import { useTemplate } from "./template-query.ts";

export default function Workflow({ id }: { id: string }) {
  const { can } = useViewer();
  const [[exampleId], [copiedId]] = [useParam("example"), useParam("copy")];
  const start = exampleOrBlank(exampleId);
  if (id !== "new") return <Stored id={id} />;
  if (can("workflow:create")) return copiedId ? <Copy id={copiedId} /> : <NewWorkflow key={start.id} start={start} />;
  return (
    <Page title="New workflow">
      <NoAccess />
    </Page>
  );
}

function Copy({ id }: { id: string }) {
  const [version] = useParam("version");
  return (
    <Loaded query={useTemplate(id)}>
      {({ workflowTemplate }) => {
        const start = workflowTemplate && copyOf(workflowTemplate, version);
        return start ? <NewWorkflow key={start.id} start={start} /> : <NotFound />;
      }}
    </Loaded>
  );
}

function Stored({ id }: { id: string }) {
  return (
    <Loaded query={useTemplate(id)}>
      {({ workflowTemplate }) => (workflowTemplate ? <SavedWorkflow template={workflowTemplate} /> : <NotFound />)}
    </Loaded>
  );
}
