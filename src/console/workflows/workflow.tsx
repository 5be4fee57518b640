import { useViewer } from "../api/viewer.ts";
import { Page } from "../ui/page.tsx";
import { Loaded, NoAccess, NotFound } from "../ui/states.tsx";
import { NewWorkflow } from "./new-workflow.tsx";
import { SavedWorkflow } from "./saved-workflow.tsx";
import { useTemplate } from "./template-query.ts";

export default function Workflow({ id }: { id: string }) {
  const { can } = useViewer();
  if (id !== "new") return <Stored id={id} />;
  if (can("workflow:create")) return <NewWorkflow />;
  return (
    <Page title="New workflow">
      <NoAccess />
    </Page>
  );
}

function Stored({ id }: { id: string }) {
  return (
    <Loaded query={useTemplate(id)}>
      {({ workflowTemplate }) => (workflowTemplate ? <SavedWorkflow template={workflowTemplate} /> : <NotFound />)}
    </Loaded>
  );
}
