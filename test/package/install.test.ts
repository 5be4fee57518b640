import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { signIn } from "../support/actor.ts";
import { scratchDirectory } from "../support/process.ts";
import { startFlow, task } from "../support/workflows.ts";
import { install, ROOT, runAsUser, start, testScans } from "./project.ts";

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

const project = mkdtempSync(join(tmpdir(), "arp-install-"));
const installed = join(project, "node_modules/arp");
const run = (program, args, cwd = project) => runAsUser(program, args, cwd);
let files = [];

beforeAll(async () => {
  const packing = await run("npm", ["pack", "--json", "--ignore-scripts", `--pack-destination=${project}`], ROOT);
  const [tarball] = Object.values(JSON.parse(packing.stdout));
  files = tarball.files.map(({ path }) => path);
  await install(project, `./${tarball.filename}`);
}, 600_000);

afterAll(() => rmSync(project, { recursive: true, force: true }));

test("npx arp serve runs a workflow, serves both pages, and answers the imported client", async () => {
  const [, url] = await start(project, "serve", /ready at (\S+)\n/);
  const admin = await signIn(url);
  const flow = await startFlow(admin, { draft: task(), review: task(["draft"]) });
  for (const key of ["draft", "review"]) await flow.complete(key);
  expect(await flow.status()).toBe("completed");

  for (const page of ["/", "/playground"]) {
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url + page)).text());
    const response = await fetch(url + script);
    await response.arrayBuffer();
    expect([response.status, response.headers.get("content-type")]).toEqual([200, expect.stringMatching(/javascript/)]);
  }

  const program = `
    import { Agent, ArpClient as FromRoot } from "arp";
    import { ArpClient } from "arp/client";
    const { me } = await new ArpClient(${JSON.stringify({ url, token: admin.token })}).query({ me: { email: true } });
    console.log(me.email, FromRoot === ArpClient, typeof Agent.fromEnvironment);`;
  const { stdout } = await run(process.execPath, ["--input-type=module", "--eval", program]);
  expect(stdout).toBe("admin@example.com true function\n");
});

testScans(project);

test("npx arp demo finds its workflows", async () => {
  const [, url, password] = await start(project, "demo", /ready at (\S+)\n.*Password: +(\S+)\n/s);
  const admin = await signIn(url, undefined, password);
  expect(await admin.get("{ workflowTemplates { name } }")).toContainEqual({ name: "Invoice approval" });
});

test("arp_cli is the same command", async () => {
  const { stdout } = await run(join(project, "node_modules/.bin/arp_cli"), ["--version"]);
  expect(stdout).toContain(readJson(ROOT, "package.json").version);
});

test("a strict consumer gets the types of the client and of Agent, and its mistakes are caught", async () => {
  const lines = [
    'import { Agent, type AgentOptions } from "arp";',
    'import { ArpClient, type Schema } from "arp/client";',
    "const { me } = await new ArpClient().query({ me: { email: true, kind: true } });",
    "const kind: Schema.UserKind = me.kind;",
    "const options: AgentOptions = { token: me.email, name: kind };",
    'export const answer: string = await new Agent(options).prompt("hello");',
    "export const unselected = me.name;",
    'new Agent({ maxTokens: "many" });',
  ];
  writeFileSync(join(project, "consumer.ts"), lines.join("\n"));
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc"), "--strict", "--noEmit", "--module", "nodenext"];
  const { stdout } = await run(process.execPath, [...tsc, "consumer.ts"]).catch((failure) => failure);
  expect(stdout.match(/^\S.*?error TS\d+/gm)).toEqual([
    "consumer.ts(7,30): error TS2339",
    "consumer.ts(8,13): error TS2322",
  ]);
});

test("the installed tree has no build tool, and only install scripts that download nothing", () => {
  const packages = Object.entries(readJson(project, "node_modules/.package-lock.json").packages);
  const names = packages.map(([path]) => path.split("node_modules/").at(-1));
  const tools = /^(prisma|@prisma\/engines|typescript|@typescript\/.*|vite|rolldown|esbuild|node-gyp|react)$/;
  expect(names.filter((name) => tools.test(name))).toEqual([]);

  const scripts = packages
    .filter(([path, { hasInstallScript }]) => hasInstallScript && path !== "node_modules/arp")
    .flatMap(([path]) => {
      const { preinstall, install, postinstall } = readJson(project, path, "package.json").scripts;
      return [preinstall, install, postinstall].filter(Boolean);
    });
  // Postgres links its own libraries, bcrypt tries the binary that it came with, and Apollo Server's protobufjs
  // makes a folder and checks a version. Tesseract prints a note of thanks.
  expect(scripts.sort()).toEqual([
    "node scripts/hydrate-symlinks.js",
    "node scripts/postinstall",
    "node-gyp-build",
    "opencollective-postinstall || true",
  ]);
});

test("the dependencies are exactly what the packed code imports, and none of its own files is missing", () => {
  // This one holds only data, which is found by its path.
  const imported = new Set(["@tesseract.js-data/eng"]);
  for (const file of files.filter((path) => /^(bin|dist)\/(?!public\/).*\.js$/.test(path))) {
    const code = readFileSync(join(installed, file), "utf8");
    for (const [, name] of code.matchAll(
      /(?:^(?:import|export)\b[^;]*?\bfrom |^import |\bimport\()["']([^"']+)["']/gm,
    )) {
      if (name.startsWith(".")) expect(files).toContain(join(file, "..", name));
      else if (!isBuiltin(name)) imported.add(/^(@[^/]+\/)?[^/]+/.exec(name)[0]);
    }
  }
  expect([...imported].sort()).toEqual(Object.keys(readJson(installed, "package.json").dependencies));
});

test("the package has no source map, and no declaration of the server's", () => {
  const ballast = /\.map$|^dist\/(?!client\/|agent\/|index\.).*\.d\.ts$|^dist\/(console|playground)\//;
  expect(files.filter((path) => ballast.test(path))).toEqual([]);
});

test("the lockfiles name no registry", () => {
  for (const file of ["package-lock.json", "bench/package-lock.json"]) {
    expect(Object.values(readJson(ROOT, file).packages).filter(({ resolved }) => resolved)).toEqual([]);
  }
});

test("a package that was packed unbuilt says so in one line", async () => {
  const unbuilt = scratchDirectory();
  for (const path of ["bin", "package.json"]) cpSync(join(installed, path), join(unbuilt, path), { recursive: true });
  await expect(run(process.execPath, [join(unbuilt, "bin/arp.js"), "serve"])).rejects.toMatchObject({
    code: 1,
    stderr:
      "ARP was packed before it was built; run `npm run build && npm pack` in its checkout, and install that file\n",
  });
});
