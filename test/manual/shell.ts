import { spawn } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import { quote } from "shlex";
import { onTestFinished } from "vitest";

/** A last line such as "Password: " or "Really delete it? [y/N] ". */
const PROMPT = /(?:^|\n)([A-Z][\w-]*:|Really [^\n]+ \[y\/N\]) $/;
const ENDED = /\n?@@ (\d+) @@\n/;

/** One bash on a pseudo-terminal, as a reader has it. `answers` has what to type, by the text of each prompt. */
export function openShell(cwd, env, answers) {
  // Commands come by a pipe of their own, so that none can be taken for the answer to a prompt.
  const loop = `stty cols 400 rows 50; set -o pipefail; trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
    while IFS= read -rd '' -u 3 __command; do eval "$__command"; printf '\\n@@ %d @@\\n' $?; done`;
  const child = spawn("script", ["-qefc", `exec bash -c ${quote(loop)}`, "/dev/null"], {
    cwd,
    env: { ...env, SHELL: "/bin/sh", TERM: "xterm" },
    stdio: ["pipe", "pipe", "ignore", "pipe"],
  });
  const closed = new Promise((resolve) => child.on("close", resolve));
  let running = null;
  onTestFinished(() => {
    if (running) child.kill();
    child.stdio[3].end();
    return closed;
  });

  child.stdout.setEncoding("utf8").on("data", (text) => {
    if (!running) return;
    running.raw += text;
    const screen = stripVTControlCharacters(running.raw).replaceAll("\r", "");
    const [ended, prompt] = [ENDED.exec(screen), PROMPT.exec(screen)];
    if (ended) {
      running.resolve({ code: Number(ended[1]), screen: screen.slice(0, ended.index) });
      running = null;
    } else if (prompt && prompt.index !== running.answeredAt) {
      running.answeredAt = prompt.index;
      const answer = answers[prompt[1].trim()];
      if (answer === undefined) running.reject(new Error(`no answer for the prompt of ${running.command}:\n${screen}`));
      else child.stdin.write(`${answer}\r`);
    }
  });
  closed.then(() => running?.reject(new Error(`the shell ended during ${running.command}:\n${running.raw}`)));

  /** Gives the command's exit `code`, and the `screen` that it wrote. */
  return (command) =>
    new Promise((resolve, reject) => {
      running = { command, raw: "", resolve, reject };
      child.stdio[3].write(`${command}\0`);
    });
}
