import type { Command, Group } from "../command.ts";
import { access } from "./access.ts";
import { account } from "./account.ts";
import { api } from "./api.ts";
import { completion } from "./completion.ts";
import { inbox } from "./inbox.ts";
import { instances } from "./instances.ts";
import { keys } from "./keys.ts";
import { messages } from "./messages.ts";
import { processes } from "./processes.ts";
import { services } from "./services.ts";
import { statuses } from "./statuses.ts";
import { tasks } from "./tasks.ts";
import { templates } from "./templates.ts";

/**
 * Every command, in the order of the help, and each after its group. All these files load at every start, so a command
 * imports what is heavy inside its `run`.
 */
export const COMMANDS: (Command | Group)[] = [
  ...account,
  ...inbox,
  ...tasks,
  ...messages,
  { name: "workflow", summary: "define, start and follow workflows" },
  ...templates,
  ...instances,
  ...services,
  ...statuses,
  ...access,
  ...keys,
  api,
  ...processes,
  completion,
];
