import { quote } from "../../values/text.ts";
import type { Problem } from "./definition.ts";

/** More than any definition that a person wrote would have. */
const MOST = 5000;

export class Problems {
  readonly list: Problem[] = [];
  overLimit = false;

  add(nodeKey: string | null, message: string): void {
    if (this.list.length < MOST) {
      this.list.push({ nodeKey, message: nodeKey === null ? message : `node ${quote(nodeKey)}: ${message}` });
    } else if (this.list.length === MOST) {
      this.list.push({ nodeKey: null, message: `there are more problems than these ${MOST}` });
    }
  }

  addOverLimit(message: string): void {
    this.overLimit = true;
    this.add(null, message);
  }

  /** Whether further problems would go unreported, so that looking for them can stop. */
  get full(): boolean {
    return this.list.length > MOST;
  }
}
