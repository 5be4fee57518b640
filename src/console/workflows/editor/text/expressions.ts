import { type ASTNode, Environment } from "@marcbachmann/cel-js";
import { applyEdits, type Edit } from "jsonc-parser";
import { isSamePath, type Path } from "./json-edits.ts";

/** Reads and writes CEL, with the server's parser. Only the server evaluates it. */

const cel = new Environment({ enableOptionalTypes: true });

export function treeOf(source: string): ASTNode | null {
  try {
    return cel.parse(source).ast;
  } catch {
    return null;
  }
}

/** In single quotes, which need no escaping inside JSON. */
export const stringLiteral = (text: string): string =>
  `'${JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|'/g, (found) => (found === '\\"' ? '"' : found === "'" ? "\\'" : found))}'`;

const isPlainName = (name: string): boolean => /^[a-z_]\w*$/i.test(name) && !/^(in|true|false|null)$/.test(name);

/** `.name` or `['any name']`. An optional one does not fail where there is no such field. */
export function accessOf(name: string, isOptional = false): string {
  const mark = isOptional ? "?" : "";
  return isPlainName(name) ? `.${mark}${name}` : `[${mark}${stringLiteral(name)}]`;
}

const stringIn = (ast: ASTNode): string | null =>
  ast.op === "value" && typeof ast.args === "string" ? ast.args : null;

/** The steps of `nodes["a"].output.?b`, or null for anything but a path. */
export function pathOf(ast: ASTNode): Path | null {
  if (ast.op === "id") return [ast.args];
  if (ast.op !== "." && ast.op !== ".?" && ast.op !== "[]" && ast.op !== "[?]") return null;
  const [target, step] = ast.args;
  const [before, name] = [pathOf(target), typeof step === "string" ? step : stringIn(step)];
  return before && name !== null ? [...before, name] : null;
}

function* partsOf(part: unknown): Generator<ASTNode> {
  if (Array.isArray(part)) for (const each of part) yield* partsOf(each);
  else if (typeof part === "object" && part !== null && "op" in part) {
    const ast = part as ASTNode;
    yield ast;
    if (ast.op !== "value") yield* partsOf(ast.args);
  }
}

const edit = (from: number, to: number, content: string): Edit => ({ offset: from, length: to - from, content });

/** Gives the last step of a path another name, wherever an expression goes along that path. */
export function renameInExpression(source: string, path: Path, name: string): string {
  const isPath = (found: Path | null): boolean => found !== null && isSamePath(found, path);
  const edits = [...partsOf(treeOf(source))].flatMap((ast): Edit | [] => {
    if (ast.op === "in") {
      const [key, map] = ast.args;
      const [step, parent] = [stringIn(key), pathOf(map)];
      return step !== null && parent && isPath([...parent, step]) ? edit(key.start, key.end, stringLiteral(name)) : [];
    }
    if (!isPath(pathOf(ast))) return [];
    if (ast.op === "[]" || ast.op === "[?]") return edit(ast.args[1].start, ast.args[1].end, stringLiteral(name));
    const dot = source.slice(0, ast.pos).search(/\.\??(\s|\/\/.*\n)*$/);
    return edit(dot, ast.end, accessOf(name, ast.op === ".?"));
  });
  return applyEdits(source, edits);
}

/** Replaces a text wherever an expression compares it with the value at a path. */
export function renameCompared(source: string, path: Path, text: string, newText: string): string {
  const edits = [...partsOf(treeOf(source))].flatMap((ast): Edit[] => {
    if (ast.op !== "==" && ast.op !== "!=" && ast.op !== "in") return [];
    const sides = ast.args.map((side) => (side.op === "rcall" && side.args[0] === "orValue" ? side.args[1] : side));
    if (!sides.some((side) => isSamePath(pathOf(side) ?? [], path))) return [];
    return sides
      .flatMap((side) => (side.op === "list" ? side.args : side))
      .filter((side) => stringIn(side) === text)
      .map(({ start, end }) => edit(start, end, stringLiteral(newText)));
  });
  return applyEdits(source, edits);
}

/** A `}}` can also stand in a string or end a map, so the one that closes is the first before which all parses. */
function closingBraces(text: string, start: number): number {
  for (let close = text.indexOf("}}", start); close !== -1; close = text.indexOf("}}", close + 1)) {
    if (treeOf(text.slice(start, close))) return close;
  }
  return text.indexOf("}}", start);
}

/** Rewrites each `{{ }}` of a text. */
export function rewriteInText(text: string, rewrite: (source: string) => string): string {
  let [result, from] = ["", 0];
  for (let open = text.indexOf("{{"); open !== -1; open = text.indexOf("{{", from)) {
    const close = closingBraces(text, open + 2);
    if (close === -1) break;
    result += text.slice(from, open + 2) + rewrite(text.slice(open + 2, close));
    from = close;
  }
  return result + text.slice(from);
}
