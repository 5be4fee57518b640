import { chooses, keysIn, outcomesOf, readNodes, type WrittenNode } from "../../../graph/definition.ts";
import { isObject } from "../../../ui/json.ts";
import { type Path, put, renameProperty, valueAt } from "./json-edits.ts";
import { freeName } from "./names.ts";
import { renameReferences } from "./references.ts";

/** What the canvas does to a definition's nodes, as changes of its text. */

const KEY_LISTS = ["dependsOn", "notBy", "sendBackTo"];

export const nodePath = (key: string): Path => ["nodes", key];

export function addNode(text: string, type: string, after: string | undefined): { text: string; key: string } {
  const key = freeName(type, readNodes(text)?.map((node) => node.key) ?? []);
  const added = put(text, nodePath(key), { type });
  return { text: after === undefined ? added : connect(added, after, key), key };
}

/** The first answer of a node that leads nowhere yet. A condition's yes needs no `when`. */
function unusedAnswerOf(source: WrittenNode, nodes: WrittenNode[]): unknown {
  const used = nodes.filter(({ dependsOn }) => dependsOn.includes(source.key)).map(({ fields }) => fields.when ?? true);
  if (source.type !== "condition") return outcomesOf(source).find((outcome) => !used.includes(outcome));
  return used.includes(true) && !used.includes(false) ? false : undefined;
}

export function connect(text: string, from: string, to: string): string {
  const nodes = readNodes(text) ?? [];
  const [source, target] = [from, to].map((key) => nodes.find((node) => node.key === key));
  if (!source || !target || target.dependsOn.includes(from)) return text;
  const connected = put(text, [...nodePath(to), "dependsOn"], [...target.dependsOn, from]);
  const asksAlready = nodes.some((node) => chooses(node) && target.dependsOn.includes(node.key));
  const answer = asksAlready || target.fields.when !== undefined ? undefined : unusedAnswerOf(source, nodes);
  return answer === undefined ? connected : put(connected, [...nodePath(to), "when"], answer);
}

/** A `when` goes with the last node that it answered. */
export function removeNode(text: string, key: string): string {
  const nodes = readNodes(text) ?? [];
  const choosing = new Set(nodes.filter(chooses).map((node) => node.key));
  const orphans = nodes.filter(({ dependsOn }) => {
    const asked = dependsOn.filter((each) => choosing.has(each));
    return asked.length === 1 && asked[0] === key;
  });
  const removed = repoint(put(text, nodePath(key), undefined), key, []);
  return orphans.reduce((result, node) => put(result, [...nodePath(node.key), "when"], undefined), removed);
}

export function renameNode(text: string, key: string, newKey: string): string {
  const repeatsKey = readNodes(text)?.find((node) => node.key === key)?.fields.key !== undefined;
  const renamed = repoint(renameProperty(text, nodePath(key), newKey), key, [newKey]);
  const followed = renameReferences(renamed, nodePath(key), newKey);
  return repeatsKey ? put(followed, [...nodePath(newKey), "key"], newKey) : followed;
}

function repoint(text: string, key: string, replacement: string[]): string {
  let result = text;
  for (const { key: owner, fields } of readNodes(text) ?? []) {
    const members = Object.keys(isObject(fields.members) ? fields.members : {}).map((name) => ["members", name]);
    for (const list of [[], ...members].flatMap((at) => KEY_LISTS.map((name) => [...at, name]))) {
      const before = keysIn(valueAt(fields, list));
      if (!before.includes(key)) continue;
      const keys = before.flatMap((each) => (each === key ? replacement : each));
      result = put(result, [...nodePath(owner), ...list], keys.length > 0 ? keys : undefined);
    }
  }
  return result;
}

/** Where a key of the state is declared, and where nodes write it. */
const placesOfStateKey = (text: string, name: string): Path[] => [
  ["state", name],
  ...(readNodes(text) ?? []).flatMap(({ key, fields }) =>
    isObject(fields.set) && Object.hasOwn(fields.set, name) ? [[...nodePath(key), "set", name]] : [],
  ),
];

export function renameStateKey(text: string, name: string, newName: string): string {
  const renamed = placesOfStateKey(text, name).reduce((result, path) => renameProperty(result, path, newName), text);
  return renameReferences(renamed, ["state", name], newName);
}

export const removeStateKey = (text: string, name: string): string =>
  placesOfStateKey(text, name).reduce((result, path) => put(result, path, undefined), text);
