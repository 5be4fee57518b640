import { applyEdits, type Edit, type JSONPath, visit } from "jsonc-parser";
import { fieldNamed } from "../node-fields.ts";
import { renameInExpression, rewriteInText } from "./expressions.ts";
import { type Path, startsWith } from "./json-edits.ts";

/** How the string at a place in a definition holds expressions, if it does. */
function holdingAt([top, , ...inNode]: JSONPath): "expression" | "text" | undefined {
  if (top !== "nodes") return top === "title" || top === "output" ? "text" : undefined;
  return fieldNamed(String(inNode[0] === "members" ? inNode[2] : inNode[0]))?.holds;
}

/** Has the expressions that go along a path, such as `nodes.read`, follow a new name for its last step. */
export function renameReferences(text: string, path: Path, name: string, within: Path = []): string {
  return rewriteExpressions(text, (source) => renameInExpression(source, path, name), within);
}

export function rewriteExpressions(text: string, rewrite: (source: string) => string, within: Path = []): string {
  const edits: Edit[] = [];
  visit(text, {
    onLiteralValue(value, offset, length, _line, _column, placeOf) {
      if (typeof value !== "string") return;
      const place = placeOf();
      const holds = startsWith(place.map(String), within) && holdingAt(place);
      if (!holds) return;
      const renamed = holds === "text" ? rewriteInText(value, rewrite) : rewrite(value);
      if (renamed !== value) edits.push({ offset, length, content: JSON.stringify(renamed) });
    },
  });
  return applyEdits(text, edits);
}
