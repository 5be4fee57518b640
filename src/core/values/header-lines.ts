import { badInput } from "./refusal.ts";

/** Headers as people write them: `Name: value`, one on each line. No refusal repeats a line, which may hold a secret. */
export function parseHeaderLines(text: string): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, name, value] = /^\s*([\w-]+)\s*:\s*(\S.*?)\s*$/.exec(line) ?? [];
    if (name === undefined || value === undefined)
      throw badInput(
        `line ${index + 1} of the headers is not like "Authorization: Bearer abc", with a name and a value`,
      );
    if ([...headers.keys()].some((other) => other.toLowerCase() === name.toLowerCase()))
      throw badInput(`the header "${name}" is given twice`);
    headers.set(name, value);
  }
  return Object.fromEntries(headers);
}
