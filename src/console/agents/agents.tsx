import { Bot } from "lucide-react";
import { Link } from "wouter";
import { Page } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { Tokens } from "../ui/tokens.tsx";
import { nameOf } from "../ui/user.tsx";
import { useAgents } from "./agent-query.ts";
import { HeldEvents } from "./held-events.tsx";
import { NewAgent } from "./new-agent.tsx";

export default function Agents() {
  return (
    <Page title="Agents" actions={<NewAgent />}>
      <Loaded query={useAgents()}>
        {({ agents }) =>
          agents.length === 0 ? (
            <Empty icon={Bot} title="No agents yet">
              An agent is a user that a program signs in as. It gets tasks and messages as a person does.
            </Empty>
          ) : (
            <Table
              label="Agents"
              rows={agents.map((status) => ({ id: status.agent.id, ...status }))}
              columns={{
                agent: ({ agent }) => (
                  <>
                    <Link href={`/agents/${agent.id}`}>{nameOf(agent)}</Link>
                    <p className="muted clamped">{agent.description}</p>
                  </>
                ),
                status: ({ isConnected }) => <Status status={isConnected ? "connected" : "offline"} />,
                lastSeen: ({ lastSeenAt }) => (lastSeenAt ? <Time at={lastSeenAt} /> : "Never"),
                backlog: ({ backlog }) => backlog.toLocaleString(),
                tokensToday: (status) => <Tokens spent={status.tokensToday} budget={status.agent.dailyTokenBudget} />,
              }}
            />
          )
        }
      </Loaded>
      <HeldEvents />
    </Page>
  );
}
