import type { NodeDefinition } from "../definition/definition.ts";
import { outlineOfWork } from "./known-outputs.ts";
import type { Outline } from "./outline.ts";

/** A schema may refer to itself, so a sample ends after this many values. */
const MOST_VALUES = 1000;
const DEEPEST = 6;

/** An output for a simulation to go on with, where none was given: the first choice, and every field filled in. */
export function sampleOutputOf(node: NodeDefinition): unknown {
  let left = MOST_VALUES;
  const sampleOf = ({ example, values, types, fields, element }: Outline, name: string, depth: number): unknown => {
    if (--left < 0 || depth > DEEPEST) return null;
    if (example !== undefined) return example;
    if (values) return values[0] ?? null;
    const type = types?.find((each) => each !== "null") ?? (fields ? "object" : "null");
    if (type === "array") return element ? [sampleOf(element(), name, depth + 1)] : [];
    if (type !== "object") return { string: `sample ${name}`, number: 1, boolean: true, null: null }[type];
    return Object.fromEntries([...(fields ?? [])].map(([each, part]) => [each, sampleOf(part(), each, depth + 1)]));
  };
  return sampleOf(outlineOfWork(node), "answer", 0);
}
