import type { WrittenNode } from "../../../graph/definition.ts";
import type { NodeField } from "../node-fields.ts";
import type { Path } from "../text/json-edits.ts";
import type { Value } from "../values.ts";

/** What every control of a panel is given. */
export interface InputProps {
  path: Path;
  field: Omit<NodeField, "control">;
  /** What its expressions can read. */
  values: Value[];
  /** The node that it belongs to, unless it belongs to the workflow as a whole. */
  node?: WrittenNode | undefined;
}
