import { Link } from "wouter";
import { useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { isObject, parsedOrText } from "../ui/json.ts";
import { Section } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Time } from "../ui/time.tsx";
import { UserName } from "../ui/user.tsx";
import { Fact, Value } from "../ui/value.tsx";
import { DOCUMENT_FIELDS } from "../workflows/start-form.ts";
import { RUN_LINK, RunLink } from "./run-link.tsx";
import { isHidden } from "./workflow-name.ts";

export function RunFacts({ id, tokens }: { id: string; tokens: number }) {
  const { ifMay } = useViewer();
  const { data } = useRead(
    {
      workflowInstance: {
        $: { id },
        context: true,
        state: true,
        output: true,
        parent: { nodeKey: true, workflowInstance: RUN_LINK },
        createdAt: true,
        completedAt: true,
        templateVersion: true,
        template: { id: true, name: true },
        startedBy: ifMay("user:read", PERSON),
        documents: ifMay("document:read", { id: true, name: true }),
        service: ifMay("service:read", SERVICE),
      },
    },
    { tables: ["workflow_instances", "workflow_nodes", "workflow_templates", "services", "documents"] },
  );
  const run = data?.workflowInstance;
  if (!run) return null;
  const context = withoutDocuments(parsedOrText(run.context || null), run.documents ?? []);
  return (
    <>
      <dl className="value">
        <Fact name="Workflow">
          {isHidden(run.template) ? (
            `Version ${run.templateVersion}, of a workflow that has moved to a service which you do not see`
          ) : (
            <Link href={`/workflows/${run.template.id}?version=${run.templateVersion}`}>
              {run.template.name}, version {run.templateVersion}
            </Link>
          )}
        </Fact>
        <Fact name="Started">
          <Time at={run.createdAt} />
        </Fact>
        {run.startedBy && (
          <Fact name="By">
            <UserName user={run.startedBy} />
          </Fact>
        )}
        {run.parent && (
          <Fact name="Part of">
            <RunLink run={run.parent.workflowInstance} nodeKey={run.parent.nodeKey} />
          </Fact>
        )}
        {run.completedAt && (
          <Fact name="Ended">
            <Time at={run.completedAt} />
          </Fact>
        )}
        {run.service && (
          <Fact name="Service">
            <ServiceLink service={run.service} />
          </Fact>
        )}
        {tokens > 0 && <Fact name="Tokens">{tokens.toLocaleString()}</Fact>}
        {run.documents?.map((document) => (
          <Fact key={document.id} name="Document">
            <Link href={`/documents/${document.id}`}>{document.name}</Link>
          </Fact>
        ))}
      </dl>
      {run.output !== null && (
        <Section title="Output">
          <Value value={run.output} />
        </Section>
      )}
      {Object.keys(run.state ?? {}).length > 0 && (
        <Section title="State">
          <Value value={run.state} />
        </Section>
      )}
      {context !== null && (
        <Section title="Context">
          <Value value={context} />
        </Section>
      )}
    </>
  );
}

/** The documents that a run was started on have links of their own. Null where nothing else is left. */
function withoutDocuments(context: unknown, linked: { id: string }[]): unknown {
  if (!isObject(context) || linked.length === 0) return context;
  const isLinked = (document: unknown): boolean => isObject(document) && linked.some(({ id }) => id === document.id);
  const rest = Object.entries(context).filter(
    ([key, value]) => !(DOCUMENT_FIELDS.includes(key) && [value].flat().every(isLinked)),
  );
  return rest.length > 0 ? Object.fromEntries(rest) : null;
}
