import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll } from "vitest";
import { install, ROOT, runAsUser, testScans } from "./project.ts";

const directory = mkdtempSync(join(tmpdir(), "arp-git-install-"));
const [repository, project] = [join(directory, "repository"), join(directory, "project")];

// From a repository of its own, so that it installs the files as they are now, committed or not.
beforeAll(async () => {
  const { stdout } = await runAsUser("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT);
  for (const path of stdout.split("\0").filter((path) => path && existsSync(join(ROOT, path))))
    cpSync(join(ROOT, path), join(repository, path));
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const command of [["init"], ["add", "."], [...identity, "commit", "--no-verify", "--message=all"]])
    await runAsUser("git", command, repository);
  mkdirSync(project);
  await install(project, `git+${pathToFileURL(repository)}`);
}, 1_200_000);

afterAll(() => rmSync(directory, { recursive: true, force: true }));

testScans(project);
