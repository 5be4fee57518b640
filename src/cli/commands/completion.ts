import type { Command } from "../command.ts";
import { nextWords } from "../program.ts";
import { write } from "../terminal/output.ts";

type Words = [path: string, next: string[]][];

/** A shell function that prints the words which may follow a path, and fails for what is no path. */
const wordsFunction = (words: Words): string => `_arp_words() {
  case "$1" in
${words.map(([path, next]) => `    "${path}") echo "${next.join(" ")}" ;;`).join("\n")}
    *) return 1 ;;
  esac
}`;

/** The scripts hold all the words themselves, so that a Tab starts no process. */
const SCRIPTS: Record<string, (words: Words) => string> = {
  bash: (words) => `${wordsFunction(words)}
_arp() {
  local at=arp word
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    _arp_words "$at $word" >/dev/null && at="$at $word"
  done
  COMPREPLY=($(compgen -W "$(_arp_words "$at")" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _arp arp arp_cli`,

  zsh: (words) => `#compdef arp arp_cli
${wordsFunction(words)}
_arp() {
  local at=arp word
  for word in \${words[2,CURRENT-1]}; do
    _arp_words "$at $word" >/dev/null && at="$at $word"
  done
  compadd -- $(_arp_words "$at") || { compset -P @; _files }
}
if [[ $funcstack[1] == _arp ]]; then _arp; else compdef _arp arp arp_cli; fi`,

  fish: (words) => `function __arp_words
  switch $argv[1]
${words.map(([path, next]) => `    case "${path}"; string split " " -- "${next.join(" ")}"`).join("\n")}
    case "*"; return 1
  end
end
function __arp_complete
  set -l at arp
  for word in (commandline -opc)[2..]
    __arp_words "$at $word" >/dev/null; and set at "$at $word"
  end
  __arp_words $at
end
complete -c arp -c arp_cli -a "(__arp_complete)"`,
};

const completion: Command = {
  name: "completion",
  example: "bash >> ~/.bashrc",
  flags: { shell: { short: "s", value: "shell", bare: true, help: "bash, zsh or fish; by default that of $SHELL" } },
  async run(call) {
    const shell = call.text("shell") ?? /(zsh|fish)$/.exec(process.env.SHELL ?? "")?.[1] ?? "bash";
    const scriptOf = Object.hasOwn(SCRIPTS, shell) ? SCRIPTS[shell] : undefined;
    if (!scriptOf) throw new Error(`there is no completion for ${JSON.stringify(shell)}; choose bash, zsh or fish`);
    const script = scriptOf([...(await nextWords())]);
    await call.show({ shell, script }, () => write(script));
  },
};

export const commands = [completion];
