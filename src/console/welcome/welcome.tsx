import "./welcome.css";
import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { NewAgent } from "../agents/new-agent.tsx";
import { useAll } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { arp } from "../api/session.ts";
import { type Person, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { ActionButton } from "../ui/button.tsx";
import { type Example, FIRST_EXAMPLES } from "../workflows/examples.ts";
import { usePeople } from "../workflows/people.ts";
import { StartWorkflow } from "../workflows/start-workflow.tsx";
import { fittedForFirstTry } from "./first-try.ts";

/** The steps keep no state of their own: each is done once the server has what it makes. */
export default function Welcome() {
  const { can, ifMay, me } = useViewer();
  const mayAddAgent = can("user:read", "user:create", "user:update");
  const users = usePeople() ?? [];
  const { data: templates = [] } = useAll(
    (page) => ({
      workflowTemplates: { $: page, id: true, name: true, isActive: true, service: ifMay("service:read", SERVICE) },
    }),
    (answer) => answer.workflowTemplates,
    { tables: ["workflow_templates"] },
  );
  const chosen = templates.findLast(({ isActive }) => isActive);
  const context = FIRST_EXAMPLES.find(({ name }) => name === chosen?.name)?.context;

  const add = async ({ name, description, definition }: Example): Promise<unknown> => {
    const { agents = [] } = can("agent:manage")
      ? await arp.query({ agents: { agent: { id: true }, isConnected: true } })
      : {};
    const isHere = ({ id, kind }: Person): boolean =>
      kind !== "AGENT" || agents.some(({ agent, isConnected }) => agent.id === id && isConnected);
    const staffed = users.filter(isHere).flatMap(({ roles = [] }) => roles.map((role) => role.name));
    const input = { name, description, definition: fittedForFirstTry(definition, me.email, staffed) };
    return write({ createWorkflowTemplate: { $: { input }, id: true } });
  };

  return (
    <div className="article welcome">
      <div className="stack">
        <h2 className="headline">Welcome to ARP</h2>
        <p className="muted">People and agents share the work here. These steps lead to your first run.</p>
      </div>
      <ol>
        {mayAddAgent && (
          <Step title="Add an agent" isDone={users.some(({ kind }) => kind === "AGENT")}>
            <p className="muted">It takes tasks as a person does. You can skip this and do every task yourself.</p>
            <NewAgent />
          </Step>
        )}
        <Step title="Pick an example workflow" isDone={chosen !== undefined}>
          <p className="muted">
            It is adapted so that you can finish it alone. Tasks that nobody else can take come to you, even where a
            second person should check them, and long waits take seconds.
          </p>
          <div className="cards">
            {FIRST_EXAMPLES.map((example) => (
              <div key={example.id} className="card compact">
                <strong>{example.name}</strong>
                <p className="muted">{example.description}</p>
                {templates.some(({ name }) => name === example.name) ? (
                  <span className="tag">Added</span>
                ) : (
                  <ActionButton
                    label="Use"
                    subject={example.name}
                    done={`${example.name} added`}
                    act={() => add(example)}
                  />
                )}
              </div>
            ))}
          </div>
        </Step>
        <Step title="Start it" isDone={false}>
          <p className="muted">
            {chosen
              ? `Start ${chosen.name}, and do its tasks under My work until the run is completed.`
              : "Pick a workflow first."}
          </p>
          {chosen && <StartWorkflow template={chosen} context={context} />}
        </Step>
      </ol>
    </div>
  );
}

function Step({ title, isDone, children }: { title: string; isDone: boolean; children: ReactNode }) {
  return (
    <li data-done={isDone}>
      <span className="number">{isDone && <Check role="img" aria-label="Done" aria-hidden={false} />}</span>
      <div className="stack">
        <h3 className="subhead">{title}</h3>
        {children}
      </div>
    </li>
  );
}
