import { useRead } from "../api/read.ts";
import { PERSON } from "../api/viewer.ts";

/** Connections, backlogs and tokens change with no event. */
const POLL_MS = 3000;

export function useAgents() {
  return useRead(
    {
      agents: {
        agent: { ...PERSON, description: true, dailyTokenBudget: true, isManageable: true },
        isConnected: true,
        lastSeenAt: true,
        backlog: true,
        tokensToday: true,
      },
    },
    { tables: ["users", "agent_runs"], refetchInterval: POLL_MS },
  );
}

export type AgentStatus = NonNullable<ReturnType<typeof useAgents>["data"]>["agents"][number];
