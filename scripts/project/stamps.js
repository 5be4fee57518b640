import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./run.js";

const stamps = join(root, "node_modules/.cache/arp");

/** Whether a step's inputs are what they were when it last ran, and all that it wrote is still there. */
export function isFresh(step) {
  const file = join(stamps, step.name);
  if (!existsSync(file)) return false;
  const [digest, ...outputs] = readFileSync(file, "utf8").split("\n");
  return digest === digestOf(step) && outputs.every((path) => existsSync(join(root, path)));
}

/** The inputs are read first, so that a file edited while the step runs makes it stale again. */
export async function runAndStamp(step) {
  const file = join(stamps, step.name);
  const digest = digestOf(step);
  rmSync(file, { force: true });
  await step.run();
  mkdirSync(stamps, { recursive: true });
  writeFileSync(file, [digest, ...filesIn(step.outputs, step.except)].join("\n"));
}

/** The files at or under `paths`, which like the result are relative to the root. */
export function filesIn(paths, except = []) {
  return paths.flatMap((path) => {
    const stats = except.includes(path) ? undefined : statSync(join(root, path), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats ? [path] : [];
    const entries = readdirSync(join(root, path)).map((name) => `${path}/${name}`);
    return filesIn(entries.sort(), except);
  });
}

function digestOf(step) {
  const hash = createHash("sha256");
  for (const path of filesIn(["package-lock.json", "scripts/project/steps.js", ...step.inputs], step.except)) {
    hash.update(`${path}\0`).update(readFileSync(join(root, path)));
  }
  return hash.digest("hex");
}
