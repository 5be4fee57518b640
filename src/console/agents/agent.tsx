import { KeyRound } from "lucide-react";
import { Link } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { Keys } from "../keys/keys.tsx";
import { UNBOUND } from "../keys/scope.ts";
import { ScopeFields } from "../keys/scope-fields.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded, NotFound } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Time } from "../ui/time.tsx";
import { Tokens } from "../ui/tokens.tsx";
import { nameOf } from "../ui/user.tsx";
import { Fact } from "../ui/value.tsx";
import { issueAgentKey } from "./agent-key.ts";
import { type AgentStatus, useAgents } from "./agent-query.ts";
import { AgentRuns } from "./agent-runs.tsx";
import { BudgetInput, budgetOf } from "./budget-input.tsx";

export default function Agent({ id }: { id: string }) {
  return (
    <Loaded query={useAgents()}>
      {({ agents }) => {
        const status = agents.find(({ agent }) => agent.id === id);
        return status ? <View status={status} /> : <NotFound />;
      }}
    </Loaded>
  );
}

function View({ status }: { status: AgentStatus }) {
  const { agent } = status;
  const { can } = useViewer();
  return (
    <Page
      title={nameOf(agent)}
      parent={{ title: "Agents", href: "/agents" }}
      badge={<Status status={status.isConnected ? "connected" : "offline"} />}
      actions={<Actions agent={agent} />}
    >
      {agent.description && <p>{agent.description}</p>}
      <dl className="facts">
        <Fact name="Email">{agent.email}</Fact>
        <Fact name="Last seen">{status.lastSeenAt ? <Time at={status.lastSeenAt} /> : "Never"}</Fact>
        <Fact name="Backlog">{status.backlog.toLocaleString()}</Fact>
        <Fact name="Tokens today">
          <Tokens spent={status.tokensToday} budget={status.agent.dailyTokenBudget} />
        </Fact>
      </dl>
      {can("user:update") && (
        <Section title="Keys">
          <Keys userId={agent.id} mayChange={agent.isManageable} />
        </Section>
      )}
      <AgentRuns agentId={agent.id} />
    </Page>
  );
}

function Actions({ agent: { id, dailyTokenBudget, isManageable } }: { agent: AgentStatus["agent"] }) {
  const { can } = useViewer();
  return (
    <>
      {can("message:read", "message:create") && (
        <Link href={`/messages/${id}`} className="button">
          Message
        </Link>
      )}
      {can("user:update") && isManageable && (
        <>
          <FormDialog
            button={{ label: "Set budget" }}
            title="Set the budget"
            values={{ budget: String(dailyTokenBudget ?? "") }}
            submit="Save"
            done="Budget saved"
            onSubmit={({ budget }) =>
              write({ updateUser: { $: { id, input: { dailyTokenBudget: budgetOf(budget) } }, id: true } })
            }
          >
            <BudgetInput />
          </FormDialog>
          <FormDialog
            button={{ label: "New key", icon: KeyRound }}
            title="New key for the agent"
            values={UNBOUND}
            submit="Create key"
            onSubmit={(scope) => issueAgentKey(id, scope)}
          >
            <p className="muted">Its other keys go on working.</p>
            <ScopeFields userId={id} />
          </FormDialog>
        </>
      )}
    </>
  );
}
