import { useCommands } from "../ui/commands.ts";
import { useKeyboard } from "./keyboard.ts";
import { ROW_COMMANDS } from "./rows.ts";

/** The keys and commands that every page has. */
export function Shortcuts() {
  useKeyboard();
  useCommands(ROW_COMMANDS, { isShell: true });
  return null;
}
