import { keysIn, readNodes } from "../graph/definition.ts";
import { put } from "../workflows/editor/text/json-edits.ts";

/**
 * An example that its first user can finish alone, and in one sitting. `staffed` are the roles that somebody is there
 * to work for; the tasks of any other go to `email`.
 */
export function fittedForFirstTry(definition: string, email: string, staffed: string[]): string {
  const nodes = readNodes(definition) ?? [];
  const isUnstaffed = (assignee: unknown): boolean =>
    typeof assignee === "string" && assignee.startsWith("role:") && !staffed.includes(assignee.slice("role:".length));
  const racing = nodes.flatMap(({ fields }) => (fields.need ? keysIn(fields.dependsOn) : []));

  let text = definition;
  for (const { key, fields } of nodes) {
    const set = (field: string, value: unknown): void => {
      text = put(text, ["nodes", key, field], value);
    };
    if (isUnstaffed(fields.assignee)) {
      set("assignee", email);
      set("notBy", undefined);
    }
    if (isUnstaffed(fields.escalateTo)) set("escalateTo", email);
    // A delay that races a task holds nothing up.
    if (fields.delay && !racing.includes(key)) set("delay", "3s");
  }
  return text;
}
