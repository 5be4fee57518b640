import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const hasProc = existsSync("/proc/self/stat");

/** False for a zombie too: in a container with no init, nobody ever reaps an orphan. */
export function isAlive(pid: number): boolean {
  if (hasProc) return procStat(pid) !== undefined;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Tells a living process from any other that had or will have its pid. Safe to use in a file name. */
export function birthMark(pid: number): string | undefined {
  if (!hasProc) return ps(pid, "lstart")?.replace(/\W/g, "");
  const startTicks = procStat(pid)?.[19];
  return startTicks && `${readProc("sys/kernel/random/boot_id")?.slice(0, 8) ?? ""}${startTicks}`;
}

export function commandLine(pid: number): string {
  return (hasProc ? readProc(`${pid}/cmdline`)?.replaceAll("\0", " ") : ps(pid, "args")) ?? "";
}

export function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}

/** The fields of a living process that follow its name, which may itself hold spaces and brackets. */
function procStat(pid: number): string[] | undefined {
  const stat = readProc(`${pid}/stat`);
  const fields = stat?.slice(stat.lastIndexOf(")") + 2).split(" ");
  return fields?.[0] === "Z" ? undefined : fields;
}

function readProc(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return undefined;
  }
}

function ps(pid: number, field: string): string | undefined {
  const { stdout } = spawnSync("/bin/ps", ["-ww", "-o", `${field}=`, "-p", String(pid)], {
    encoding: "utf8",
    env: { LC_ALL: "C", TZ: "UTC" },
  });
  return stdout?.trim() || undefined;
}
