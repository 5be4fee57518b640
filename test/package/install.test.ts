import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { PASSWORD, signIn } from "../support/actor.ts";
import { read, upload } from "../support/documents.ts";
import { scratchDirectory } from "../support/process.ts";
import { startFlow, task } from "../support/workflows.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

// An enclosing npm passes on the checkout's settings, which a user does not have. How to reach the registry stays.
const CHECKOUT_ONLY = /^(npm_(?!config_(registry|cache|userconfig|.*proxy|cafile|\/\/))|NODE_ENV$|DATABASE_URL$|ARP_)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !CHECKOUT_ONLY.test(name)));

const project = mkdtempSync(join(tmpdir(), "arp-install-"));
const installed = join(project, "node_modules/arp");
const run = (program, args, cwd = project) => promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 24 });
let files = [];

beforeAll(async () => {
  const packing = await run("npm", ["pack", "--json", "--ignore-scripts", `--pack-destination=${project}`], ROOT);
  const [tarball] = Object.values(JSON.parse(packing.stdout));
  files = tarball.files.map(({ path }) => path);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  const flags = ["--no-ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  await run("npm", ["install", ...flags, `./${tarball.filename}`]);
}, 600_000);

afterAll(() => rmSync(project, { recursive: true, force: true }));

/** Runs `npx arp <command>` until the test ends, and gives the match of `ready` in what it prints. */
function start(command, ready) {
  const settings = { PORT: "0", ARP_ADMIN_PASSWORD: PASSWORD };
  // In a group of its own, because npx puts a shell between itself and the server.
  const child = spawn("npx", ["--no", "arp", command], { cwd: project, env: { ...env, ...settings }, detached: true });
  const closed = once(child, "close");
  onTestFinished(async () => {
    if (child.exitCode === null) process.kill(-child.pid, "SIGTERM");
    await closed;
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  return vi.waitUntil(() => {
    if (child.exitCode !== null) throw new Error(`arp ${command} ended: ${output}`);
    return ready.exec(output);
  }, 100_000);
}

test("npx arp serve runs a workflow, serves both pages, and answers the imported client", async () => {
  const [, url] = await start("serve", /ready at (\S+)\n/);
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

test("the installed server reads a scan", async () => {
  const [, url] = await start("serve", /ready at (\S+)\n/);
  const admin = await signIn(url);
  const scan = await upload(admin, readFileSync(join(installed, "examples/invoice.jpg")));
  expect(await read(admin, scan, "error text")).toEqual({
    error: null,
    text: expect.stringContaining("INV-2026-0042"),
  });
});

test("npx arp demo finds its workflows", async () => {
  const [, url, password] = await start("demo", /ready at (\S+)\n.*Password: +(\S+)\n/s);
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
