import { execFileSync } from "node:child_process";
import { lchownSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { StartupError } from "../startup-error.ts";

/** The operating system's user that Postgres runs as. */
export interface Account {
  uid: number;
  gid: number;
}

/** Postgres refuses to run as root, so root names another account. Anyone else runs it as themselves: undefined. */
export function unprivilegedAccount(clusterDir: string): Account | undefined {
  const self = process.geteuid?.();
  const owner = statSync(clusterDir, { throwIfNoEntry: false });
  if (self === 0) return owner && owner.uid !== 0 ? { uid: owner.uid, gid: owner.gid } : nobody();
  if (owner && owner.uid !== self) {
    throw new StartupError(
      `${clusterDir} belongs to another user (uid ${owner.uid}); chown -R it to yourself, or set ARP_DATA_DIR`,
    );
  }
  return undefined;
}

/** The directory itself changes hands last, so an interrupted run is taken up again. */
export function handOver(directory: string, account: Account | undefined): void {
  if (!account || statSync(directory).uid === account.uid) return;
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    const path = join(directory, entry.name);
    if (entry.isDirectory()) handOver(path, account);
    else lchownSync(path, account.uid, account.gid);
  }
  lchownSync(directory, account.uid, account.gid);
}

function nobody(): Account {
  // macOS numbers this user -2, which spawn takes only in its signed form.
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8", stdio: "pipe" })) | 0;
  try {
    return { uid: id("-u"), gid: id("-g") };
  } catch {
    throw new StartupError(
      'Postgres cannot run as root and there is no user "nobody"; run as an ordinary user, or set DATABASE_URL',
    );
  }
}
