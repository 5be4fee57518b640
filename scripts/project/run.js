import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** A command failed and has already said why. */
export class CommandFailed extends Error {
  constructor(status) {
    super(`exit status ${status}`);
    this.status = status;
  }
}

/** Runs a command to its end. A signal that asks us to stop is passed on, so that nothing is left running. */
export async function run(command, args, options = {}) {
  const child = spawn(command, args, { cwd: root, stdio: "inherit", ...options });
  let interruption;
  const pass = (signal) => {
    interruption = signal;
    child.kill(signal);
  };
  process.on("SIGINT", pass).on("SIGTERM", pass);
  try {
    const [status, killedBy] = await once(child, "exit");
    const signal = interruption ?? killedBy;
    if (signal || status !== 0) throw new CommandFailed(signal ? 128 + constants.signals[signal] : status);
  } finally {
    process.off("SIGINT", pass).off("SIGTERM", pass);
  }
}

export const runNode = (args, options) => run(process.execPath, args, options);

/** Ends a script with the status of the command that failed in it, and no stack. */
export function exitOnFailure(error) {
  if (!(error instanceof CommandFailed)) throw error;
  process.exit(error.status);
}
