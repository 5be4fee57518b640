import { lazy, Suspense, useEffect } from "react";
import { Redirect, Route, Switch, useLocation } from "wouter";
import { useFollowSight } from "../api/sight.ts";
import { useViewer } from "../api/viewer.ts";
import { useCameFrom } from "../tasks/came-from.ts";
import { TaskPage } from "../tasks/task-page.tsx";
import { Boundary } from "../ui/boundary.tsx";
import { Page, useParam } from "../ui/page.tsx";
import { Loading, NoAccess, NotFound } from "../ui/states.tsx";
import { MyWork } from "../work/my-work.tsx";
import { Broken } from "./broken.tsx";
import { SECTIONS } from "./sections.ts";

const Account = lazy(() => import("../account/account.tsx"));
const Admin = lazy(() => import("../admin/admin.tsx"));
const Agent = lazy(() => import("../agents/agent.tsx"));
const AgentRun = lazy(() => import("../agents/agent-run.tsx"));
const Agents = lazy(() => import("../agents/agents.tsx"));
const AllTasks = lazy(() => import("../tasks/all-tasks.tsx"));
const Document = lazy(() => import("../documents/document.tsx"));
const Documents = lazy(() => import("../documents/documents.tsx"));
const Inbox = lazy(() => import("../inbox/inbox.tsx"));
const Insights = lazy(() => import("../insights/insights.tsx"));
const Messages = lazy(() => import("../messages/messages.tsx"));
const Note = lazy(() => import("../services/note.tsx"));
const Run = lazy(() => import("../runs/run.tsx"));
const Runs = lazy(() => import("../runs/runs.tsx"));
const Service = lazy(() => import("../services/service.tsx"));
const Services = lazy(() => import("../services/services.tsx"));
const Workflow = lazy(() => import("../workflows/workflow.tsx"));
const Workflows = lazy(() => import("../workflows/workflows.tsx"));

/** The server answers with the console under the first segments that src/transports/http/pages.ts lists. */
export function Routes({ isConnected }: { isConnected: boolean }) {
  const viewer = useViewer();
  const [path] = useLocation();
  const from = useCameFrom();
  useFollowSight();
  const section = SECTIONS.find(({ paths }) => paths.test(path));
  if (section && !section.isOpenTo(viewer)) {
    return (
      <Page title={section.title}>
        <NoAccess />
      </Page>
    );
  }

  return (
    <Boundary key={section?.href} fallback={<Broken isConnected={isConnected} />}>
      <Suspense fallback={<Loading />}>
        <Switch>
          <Route path="/">{() => <MyWork />}</Route>
          <Route path="/tasks" component={AllTasks} />
          <Route path="/tasks/:id">
            {({ id }) => (from ? <TaskPage id={id} from={from} /> : <MyWork taskId={id} />)}
          </Route>
          <Route path="/documents" component={Documents} />
          <Route path="/documents/:id">{({ id }) => <Document key={id} id={id} />}</Route>
          <Route path="/runs" component={Runs} />
          <Route path="/runs/:id">{({ id }) => <Run key={id} id={id} />}</Route>
          <Route path="/workflows" component={Workflows} />
          <Route path="/workflows/:id">{({ id }) => <Workflow key={id} id={id} />}</Route>
          <Route path="/inbox" component={Inbox} />
          <Route path="/insights" component={Insights} />
          <Route path="/notes/:id">{({ id }) => <Note key={id} id={id} />}</Route>
          <Route path="/agents" component={Agents} />
          <Route path="/agents/:id">{({ id }) => <Agent id={id} />}</Route>
          <Route path="/agents/:agentId/runs/:id">{({ id }) => <AgentRun id={id} />}</Route>
          <Route path="/services" component={Services} />
          <Route path="/services/:id">{({ id }) => <Service key={id} id={id} />}</Route>
          <Route path="/messages/:userId?">{({ userId }) => <Messages userId={userId} />}</Route>
          <Route path="/admin/:tab?">{({ tab }) => <Admin tab={tab} />}</Route>
          <Route path="/account" component={Account} />
          <Route path="/login">
            <AfterSignIn />
          </Route>
          <Route>
            <Page title="No such page">
              <NotFound />
            </Page>
          </Route>
        </Switch>
      </Suspense>
    </Boundary>
  );
}

function AfterSignIn() {
  const isForPlayground = useParam("next")[0] === "playground";
  useEffect(() => {
    if (isForPlayground) location.replace("/playground");
  }, [isForPlayground]);
  return isForPlayground ? <Loading /> : <Redirect to="/" replace />;
}
