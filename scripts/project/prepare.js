import "../../bin/node-version.js";
import { withBuildLock } from "./build-lock.js";
import { install, isInstalled } from "./install.js";
import { root } from "./run.js";
import { isFresh, runAndStamp } from "./stamps.js";
import { chains, generate } from "./steps.js";

/** Installs what is missing and builds what changed. With nothing to do it writes and prints nothing. */
export async function prepare() {
  if (isInstalled(root) && [generate, ...chains.flat()].every(isFresh)) return;
  await withBuildLock(async () => {
    if (!isInstalled(root)) await install(root);
    await build([generate]);
    const results = await Promise.allSettled(chains.map(build));
    const failure = results.find(({ status }) => status === "rejected");
    if (failure) throw failure.reason;
  });
}

async function build(chain) {
  for (const step of chain) {
    if (isFresh(step)) continue;
    console.error(step.title);
    await runAndStamp(step);
  }
}
