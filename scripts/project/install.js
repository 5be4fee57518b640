import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { run, runNode } from "./run.js";

/** Compares the lockfile with npm's own record of node_modules, so an install made by hand counts too. */
export function isInstalled(directory) {
  const wanted = packagesIn(join(directory, "package-lock.json"));
  const present = packagesIn(join(directory, "node_modules/.package-lock.json"));
  if (!present) return false;
  return Object.entries(wanted ?? present).every(
    ([path, { version, optional }]) =>
      path === "" || optional || (present[path]?.version === version && existsSync(join(directory, path))),
  );
}

export async function install(directory) {
  console.error(`Installing the dependencies of ${directory}`);
  const args = [
    existsSync(join(directory, "package-lock.json")) ? "ci" : "install",
    `--prefix=${directory}`,
    // Spelled out because the environment outranks .npmrc: NODE_ENV=production, or the flags of an enclosing npm.
    "--include=dev",
    "--include=optional",
    "--ignore-scripts",
    "--omit-lockfile-registry-resolved",
    "--no-dry-run",
    "--no-global",
    "--no-audit",
    "--no-fund",
    "--no-update-notifier",
  ];
  const options = { cwd: directory, stdio: ["ignore", 2, 2] };
  const npm = process.env.npm_execpath;
  await (npm?.endsWith("npm-cli.js") ? runNode([npm, ...args], options) : run("npm", args, options));
}

function packagesIn(lockfile) {
  return existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, "utf8")).packages : undefined;
}
