import { adminEmails, resetPassword } from "../core/access/recovery.ts";
import { openCore } from "../core/core.ts";
import { quote } from "../core/values/text.ts";
import { requireMigrated } from "../db/migrate.ts";
import { StartupError } from "../db/startup-error.ts";
import { coreSettingsOf } from "./core-settings.ts";
import { createLog } from "./log.ts";
import { withExistingDatabase } from "./own-database.ts";
import { readSettings } from "./settings.ts";

/** Returns the user's new password. Servers that are running learn of it as of any other server's change. */
export async function resetPasswordOf(environment: Record<string, string | undefined>, email: string): Promise<string> {
  const settings = readSettings(environment);
  return withExistingDatabase(settings, async (url) => {
    const steps: (() => unknown)[] = [];
    const options = {
      settings: coreSettingsOf(settings, ""),
      log: createLog("error"),
      now: () => new Date(),
      stopping: new AbortController().signal,
    };
    try {
      const { core } = await openCore(await requireMigrated(url), options, (step) => steps.unshift(step));
      steps.unshift(() => core.feed.stop());
      const password = await resetPassword(core, email);
      if (password) return password;
      throw new StartupError(
        `no user has the email ${quote(email)}; the admins are ${(await adminEmails(core)).join(", ")}`,
      );
    } finally {
      for (const step of steps) await step();
    }
  });
}
