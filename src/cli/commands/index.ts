import type { Command, Group } from "../command.ts";

type Topic = [summary: string, load: () => Promise<{ commands: (Command | Group)[] }>];

/** The first words, in the order of the help. A run loads only the file of its own, which keeps the start quick. */
export const TOPICS: Record<string, Topic> = {
  login: ["sign in, and keep the sign-in for later commands", () => import("./account.ts")],
  logout: ["revoke the saved token, and forget the sign-in", () => import("./account.ts")],
  whoami: ["show the user that the server takes you for", () => import("./account.ts")],
  password: ["reset a lost password, or accept an invitation", () => import("./password.ts")],
  config: ["show the server and the sign-in in use", () => import("./account.ts")],
  inbox: ["show what waits for you", () => import("./inbox.ts")],
  mail: ["show whether your unread inbox items are mailed to you", () => import("./mail.ts")],
  task: ["hand out, take and finish tasks", () => import("./tasks.ts")],
  comment: ["discuss a task", () => import("./comments.ts")],
  message: ["send and read messages", () => import("./messages.ts")],
  workflow: ["define, start and follow workflows", () => import("./workflows.ts")],
  insights: ["show runs, failures, waits and tokens over time", () => import("./insights.ts")],
  connector: ["manage the APIs, MCP servers and models that workflows call", () => import("./connectors.ts")],
  document: ["upload, read and download files", () => import("./documents.ts")],
  search: ["find documents, tasks, comments, notes and runs", () => import("./search.ts")],
  ask: ["ask a question of the documents", () => import("./search.ts")],
  service: ["manage services, which group the work", () => import("./services.ts")],
  note: ["read and write notes", () => import("./services.ts")],
  status: ["manage the statuses of tasks", () => import("./statuses.ts")],
  user: ["manage people and agents", () => import("./access.ts")],
  organization: ["manage organisations, which group users", () => import("./organizations.ts")],
  role: ["manage roles", () => import("./access.ts")],
  permission: ["manage permissions", () => import("./access.ts")],
  key: ["manage API keys", () => import("./keys.ts")],
  "sign-in": ["list and end your sign-ins and connected apps", () => import("./sign-ins.ts")],
  event: ["read the audit log, and release held events", () => import("./events.ts")],
  webhook: ["post events to other systems", () => import("./webhooks.ts")],
  "agent-run": ["see what agents did, step by step", () => import("./agent-runs.ts")],
  api: ["run any GraphQL operation", () => import("./api.ts")],
  serve: ["start the server, as the environment and .env say", () => import("./processes.ts")],
  agent: ["run an agent, as the environment and .env say", () => import("./processes.ts")],
  mcp: ["serve MCP on stdio, as ARP_TOKEN or your sign-in", () => import("./processes.ts")],
  demo: ["start a throwaway server with sample work", () => import("./processes.ts")],
  admin: ["regain access, with the server's own settings", () => import("./admin.ts")],
  backup: ["save the server's database, also while it runs", () => import("./data.ts")],
  restore: ["fill an empty database from a backup", () => import("./data.ts")],
  completion: ["print a shell's completion script", () => import("./completion.ts")],
};

/** The commands and groups that start with one of these words, each after its group. */
export async function commandsOf(words: string[]): Promise<(Command | Group)[]> {
  const topics = Object.entries(TOPICS).filter(([word]) => words.includes(word));
  const lists = topics.map(async ([word, [, load]]) =>
    (await load()).commands.filter(({ name }) => name.split(" ")[0] === word),
  );
  return (await Promise.all(lists)).flat();
}
