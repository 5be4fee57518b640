import { suggestion } from "../core/values/suggest.ts";
import { SETTING_NAMES } from "./settings.ts";

/** The command line and the runner read these, often from the same `.env`. */
const OF_CLIENTS = /^ARP_(URL|TOKEN|USERNAME|PASSWORD|TOOLS|MAX_QUEUE_SIZE|AGENT_\w+)$/;

/** A warning for each variable that is nearly a setting. It is no error, since the environment is shared with other programs. */
export function misspeltSettings(environment: Record<string, string | undefined>): string[] {
  return Object.keys(environment)
    .filter((name) => /^(ARP|WORKFLOW)_/i.test(name) && !SETTING_NAMES.includes(name) && !OF_CLIENTS.test(name))
    .flatMap((name) => {
      const near = suggestion(name, SETTING_NAMES);
      return near ? `${name} is not a setting, and has no effect${near}` : [];
    });
}
