import { distance } from "fastest-levenshtein";
import { quote } from "./text.ts";

const plain = (name: string): string => name.toLowerCase().replace(/[_\s-]/g, "");

/** The end of a message about an unknown name: `; did you mean "dependsOn"?`, or nothing where none is near. */
export function suggestion(unknown: string, known: Iterable<string>): string {
  const typed = plain(unknown.slice(0, 100));
  let nearest = "";
  let best = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of known) {
    const apart = distance(typed, plain(name));
    if (apart < best) [nearest, best] = [name, apart];
  }
  return nearest === "" ? "" : `; did you mean ${quote(nearest)}?`;
}
