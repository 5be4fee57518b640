import { type Completer, createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import { Interrupted, oneLine } from "./output.ts";

interface LineOptions {
  hidden?: boolean;
  /** Newest first. */
  history?: string[];
  completer?: Completer;
}

/** Keys that were typed or pasted past the end of a line. They belong to the next prompt. */
let typedAhead = "";

/** One edited line from the terminal, or null for Ctrl+D. Ctrl+C throws `Interrupted`. */
export function readLine(
  prompt: string,
  { hidden, history = [], completer }: LineOptions = {},
): Promise<string | null> {
  const { stdin, stderr } = process;
  if (stdin.readableEnded) return Promise.resolve(null);
  const input = Object.assign(new PassThrough(), { setRawMode: (raw: boolean) => stdin.setRawMode(raw) });
  const output = hidden ? undefined : stderr;
  const editor = createInterface({
    input,
    output,
    prompt,
    completer,
    history: [...history],
    historySize: 1000,
    terminal: true,
  });

  return new Promise((resolve, reject) => {
    let open = true;
    const feed = (keys: string): void => {
      typedAhead += keys;
      while (open && typedAhead !== "") {
        // Up to and with the next control key, since any of them may end the line.
        const [next = ""] = /^\P{Cc}*(\r\n|\p{Cc})?/u.exec(typedAhead) ?? [];
        typedAhead = typedAhead.slice(next.length);
        input.emit("data", next);
      }
    };
    const finish = (newLine: boolean, settle: () => void): void => {
      if (!open) return;
      open = false;
      stdin.off("data", feed).off("end", onEnd).pause();
      editor.close();
      if (newLine) stderr.write("\n");
      settle();
    };
    const onEnd = (): void => finish(true, () => resolve(null));
    editor.on("line", (line) => finish(hidden === true, () => resolve(line)));
    editor.on("SIGINT", () => finish(true, () => reject(new Interrupted())));
    editor.on("SIGCONT", () => editor.prompt(true));
    editor.on("close", onEnd);
    if (hidden) stderr.write(prompt);
    else editor.prompt();
    stdin.setEncoding("utf8").on("data", feed).on("end", onEnd).resume();
    feed("");
  });
}

/** The answer to a question. Only a hidden one keeps the spaces around it. */
export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  const answer = await readLine(`${oneLine(question)} `, { hidden });
  if (answer === null) throw new Interrupted();
  return hidden ? answer : answer.trim();
}
