import { spawn, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { join as shellWords, split } from "shlex";
import { expect, onTestFinished } from "vitest";
import { scratchDirectory } from "./process.ts";

export const BIN = fileURLToPath(new URL("../../bin/arp.js", import.meta.url));

export const HAS_TERMINAL = /util-linux/.test(spawnSync("script", ["--version"], { encoding: "utf8" }).stdout ?? "");

/**
 * The built command, in a home of its own. Make it inside a test. With an `actor`, ARP_URL and ARP_TOKEN are theirs.
 * A command line is a string with a shell's quoting, or an array of words.
 */
export class Cli {
  constructor(actor = undefined, env = {}) {
    this.home = scratchDirectory();
    const access = actor ? { ARP_URL: actor.url, ARP_TOKEN: actor.token } : {};
    this.env = {
      PATH: process.env.PATH,
      HOME: this.home,
      TZ: "UTC",
      TERM: "xterm",
      SHELL: "/bin/sh",
      ...access,
      ...env,
    };
  }

  write(name, content) {
    writeFileSync(join(this.home, name), content);
  }

  /** A running command. `stdout` and `stderr` grow as it prints, and `ended` gives them whole, with its `code`. */
  start(line, { input = "", env = {} } = {}) {
    const running = this.#spawn(process.execPath, [BIN, ...wordsOf(line)], env);
    if (input !== null) running.child.stdin.end(input);
    return running;
  }

  run(line, options) {
    return this.start(line, options).ended;
  }

  /** What a command that must succeed prints with `--json`. */
  async json(line, options) {
    const { code, stdout, stderr } = await this.run([...wordsOf(line), "--json"], options);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    return JSON.parse(stdout);
  }

  /** The one line of a command that must fail. */
  async error(line, options) {
    const { code, stdout, stderr } = await this.run(line, options);
    expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(/^arp: .+\n$/) });
    return stderr.slice("arp: ".length, -1);
  }

  /** The command on a pseudo-terminal. `answer` waits for a text that is new since the last one, and then types. */
  onTerminal(line, { columns = 80, env = {} } = {}) {
    const command = `stty cols ${columns} rows 24; exec ${shellWords([process.execPath, BIN, ...wordsOf(line)])}`;
    const running = this.#spawn("script", ["-qefc", command, "/dev/null"], env);
    const screen = () => stripVTControlCharacters(running.stdout).replaceAll("\r", "");
    let seen = 0;
    const see = async (text) => {
      await expect.poll(() => screen().slice(seen)).toContain(text);
      seen = screen().indexOf(text, seen) + text.length;
    };
    return {
      see,
      screen,
      answer: async (prompt, keys) => {
        await see(prompt);
        running.child.stdin.write(keys);
      },
      ended: running.ended.then(({ code, stdout }) => ({ code, raw: stdout, screen: screen() })),
    };
  }

  #spawn(program, args, env) {
    const child = spawn(program, args, { cwd: this.home, env: { ...this.env, ...env } });
    const running = { child, stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        running[name] += text;
      });
    }
    child.stdin.on("error", () => {});
    running.ended = new Promise((resolve) =>
      child.on("close", (code) => resolve({ code, stdout: running.stdout, stderr: running.stderr })),
    );
    running.events = () => running.stdout.split("\n").slice(0, -1).map(JSON.parse);
    running.says = (text) => expect.poll(() => running.stderr).toContain(text);
    onTestFinished(() => {
      child.kill("SIGKILL");
      return running.ended;
    });
    return running;
  }
}

const wordsOf = (line) => (typeof line === "string" ? split(line) : line);
