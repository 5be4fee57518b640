import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { languageFile } from "../../src/reader/languages.ts";
import { Reader, Unreadable } from "../../src/reader/reader.ts";
import { scratchDirectory } from "../support/process.ts";
import { scanOf } from "../support/scans.ts";
import { never, readWith, saved } from "./files.ts";

const scan = await scanOf("Please pay within thirty days");

function newReader(options) {
  const reader = new Reader(options);
  onTestFinished(() => reader.stop());
  return reader;
}

/** The living readers' processes, each with its parent's id. */
const processes = () =>
  [
    ...execFileSync("ps", ["-Aww", "-o", "pid=,ppid=,args="], { encoding: "utf8" }).matchAll(
      /^ *(\d+) +(\d+) .*reader\/child\/main\.js/gm,
    ),
  ].map(([, id, parent]) => ({ id: Number(id), parent: Number(parent) }));
const childrenOf = (id) =>
  processes()
    .filter(({ parent }) => parent === id)
    .map((child) => child.id);

/** Gives the processes that this one starts from now on. */
function watchChildren() {
  const earlier = childrenOf(process.pid);
  return () => childrenOf(process.pid).filter((id) => !earlier.includes(id));
}

test("a process starts on demand, at low priority, and ends when it is idle", async () => {
  const children = watchChildren();
  const reader = newReader({ idleMs: 500 });
  expect(children()).toEqual([]);
  await readWith(reader, "hello");
  expect(getPriority(children()[0])).toBeGreaterThanOrEqual(10);
  await expect.poll(children).toEqual([]);
  expect((await readWith(reader, "again")).pages[0].text).toBe("again");
});

test("a reading outlives the death of its process", async () => {
  const children = watchChildren();
  const reading = readWith(newReader(), scan);
  process.kill(await vi.waitUntil(() => children()[0], { timeout: 60_000 }), "SIGKILL");
  expect((await reading).pages[0].text).toBe("Please pay within thirty days");
});

test.each([
  [{ memoryBytes: 64 * 2 ** 20 }, "the file is too large: reading it took more than 64 MB of memory"],
  [{ processorMs: 50 }, "the file is too complex: a step of reading it took more than 0.05 s"],
])("a reading that passes the limit %o fails with the cause", async (limits, cause) => {
  await expect(readWith(newReader(limits), scan)).rejects.toEqual(new Unreadable(cause));
});

test("a picture does not wait behind 50 readings, and an abort ends them without blaming their files", async () => {
  const children = watchChildren();
  const reader = newReader();
  const { path, mediaType } = await saved(scan);
  const abort = new AbortController();
  const readings = Promise.allSettled(Array.from({ length: 50 }, () => reader.read(path, mediaType, abort.signal)));
  await reader.renderPage(path, mediaType, 1, never);
  abort.abort(new Error("no longer wanted"));
  expect((await readings).at(-1).reason).toEqual(new Error("no longer wanted"));
  await reader.stop();
  expect(children()).toEqual([]);
  await expect(reader.read(path, mediaType, never)).rejects.toThrow("the reader has stopped");
});

test("the parent loads no heavy library, and its child does not outlive it", async () => {
  const { path } = await saved(scan);
  const program = `
    import { createRequire } from "node:module";
    import { Reader } from ${JSON.stringify(new URL("../../dist/reader/reader.js", import.meta.url))};
    await new Reader().read(${JSON.stringify(path)}, "image/png", new AbortController().signal);
    const loaded = [...Object.keys(createRequire(process.execPath).cache), ...process.report.getReport().sharedObjects];
    console.log(JSON.stringify(loaded.filter((file) => file.includes("node_modules"))));`;
  const parent = spawn(process.execPath, ["--input-type=module", "--eval", program]);
  onTestFinished(() => void parent.kill("SIGKILL"));
  expect(String(await once(parent.stdout, "data"))).toBe("[]\n");
  const children = childrenOf(parent.pid);
  expect(children).toHaveLength(1);
  parent.kill("SIGKILL");
  await expect.poll(() => processes().filter(({ id }) => children.includes(id))).toEqual([]);
});

test("a language is taken from its package, and one that is not installed is named", async () => {
  expect(() => new Reader({ languages: ["abc"] })).toThrow(
    'ARP_OCR_LANGUAGES names "abc", which is not installed; run `npm install @tesseract.js-data/abc`',
  );
  expect(() => new Reader({ languages: ["German"] })).toThrow("must be Tesseract's codes, such as deu,fra,chi_sim");

  const project = scratchDirectory();
  const folder = join(project, "node_modules/@tesseract.js-data/xyz/4.0.0_best_int");
  mkdirSync(folder, { recursive: true });
  symlinkSync(languageFile("eng"), join(folder, "xyz.traineddata.gz"));
  vi.spyOn(process, "cwd").mockReturnValue(project);
  expect((await readWith(newReader({ languages: ["xyz"] }), scan)).pages[0].text).toBe("Please pay within thirty days");
});
