import type { Flag } from "./command.ts";
import { Session } from "./session.ts";
import { canPrompt, printJson } from "./terminal/output.ts";

/** One run of a command: what was typed, and the way to the server. */
export class Call {
  readonly json: boolean;
  /** Aborts on Ctrl+C in the REPL. */
  readonly signal: AbortSignal;
  readonly #flags: Record<string, Flag>;
  readonly #values: Map<string, string[]>;
  #session: Promise<Session> | undefined;

  constructor(flags: Record<string, Flag>, values: Map<string, string[]>, json: boolean, signal: AbortSignal) {
    this.#flags = flags;
    this.#values = values;
    this.json = json;
    this.signal = signal;
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  text(name: string): string | undefined {
    return this.#values.get(name)?.at(-1);
  }

  list(name: string): string[] {
    const values = this.#values.get(name) ?? [];
    if (this.#flags[name]?.kind !== "list") return values;
    return values.flatMap((value) => value.split(",").map((part) => part.trim())).filter(Boolean);
  }

  /** The value of a flag that the command cannot do without. On a terminal a missing one is asked for. */
  async need(name: string): Promise<string> {
    const given = this.text(name);
    if (given !== undefined) return given;
    const { secret = false, help = "" } = this.#flags[name] ?? {};
    if (!canPrompt()) throw new Error(`missing --${name}${secret ? ` or --${name}-stdin` : ""}: ${help}`);
    const { ask } = await import("./terminal/prompt.ts");
    const label = name === "id" ? "ID" : name.charAt(0).toUpperCase() + name.slice(1);
    let answer = "";
    while (answer === "") answer = await ask(`${label}: `, { hidden: secret });
    this.#values.set(name, [answer]);
    return answer;
  }

  /** Returns only where `--yes` was given or the person agrees. `action` is like "delete task 4". */
  async confirm(action: string): Promise<void> {
    if (this.has("yes")) return;
    if (!canPrompt()) throw new Error(`pass --yes to ${action}; there is no terminal to ask on`);
    const { ask } = await import("./terminal/prompt.ts");
    if (!/^y(es)?$/i.test(await ask(`Really ${action}? [y/N] `))) throw new Error("nothing was changed");
  }

  /** With `--json` prints the value, and otherwise what `forPeople` does. */
  async show(value: unknown, forPeople: () => unknown): Promise<void> {
    if (this.json) printJson(value);
    else await forPeople();
  }

  /** The server of the current sign-in. */
  session(): Promise<Session> {
    this.#session ??= Session.current(this.signal);
    return this.#session;
  }

  async close(): Promise<void> {
    const session = await this.#session?.catch(() => null);
    await session?.client.close();
  }
}
