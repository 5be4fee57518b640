import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { ADMIN_EMAIL, PASSWORD, signIn } from "../support/actor.ts";
import { BIN } from "../support/cli.ts";
import { createDatabase } from "../support/database.ts";
import { scratchDirectory, startServerProcess } from "../support/process.ts";
import { blocksOf, commandsIn, ROOT } from "./page.ts";
import { openShell } from "./shell.ts";

const AGENT_WITH_RUNNER = "bot@example.com";

const squeezed = (line) => line.trim().replace(/\s+/g, " ");

/** Whether a line of the page stands at the start of a printed one. In the page, `…` stands for any text. */
function shows(line, printed) {
  const parts = squeezed(line).split("…");
  const pattern = parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join(".*");
  return new RegExp(`^${pattern}(?!\\w)`).test(squeezed(printed));
}

/** The first of the page's lines of output that was not printed in its turn. */
function firstMissing(expected, screen) {
  const printed = screen.split("\n");
  let from = 0;
  return expected.find((line) => {
    from = 1 + printed.findIndex((each, index) => index >= from && shows(line, each));
    return from === 0;
  });
}

/** A reader is slower than the server, so the test waits for the readings, steps and agents that are at work. */
async function settled(admin, hasRunner) {
  const isAtWork = async () => {
    const { documents, workflowInstances, agents, agentRuns } = await admin.data(`{
      documents { status }
      workflowInstances(filter: { status: "running" }) { workflowNodes { nodeType status } }
      agents { backlog agent { email } }
      agentRuns { status }
    }`);
    const nodes = workflowInstances.flatMap(({ workflowNodes }) => workflowNodes);
    return (
      documents.some(({ status }) => status === "processing") ||
      nodes.some(({ nodeType, status }) => ["http", "tool", "worker"].includes(nodeType) && status === "running") ||
      (hasRunner && agents.some(({ agent, backlog }) => agent.email === AGENT_WITH_RUNNER && backlog > 0)) ||
      agentRuns.some(({ status }) => status === "running")
    );
  };
  await expect.poll(isAtWork).toBe(false);
}

/** Puts local servers in place of the page's addresses. No command may keep an address that the test has not set up. */
function localized(command, places) {
  return command.replace(/(?:https?|postgres):\/\/[^\s"']+/g, (url) => {
    const known = Object.keys(places).find((place) => url.startsWith(place));
    if (!known) throw new Error(`nothing stands in for ${url}`);
    return places[known] + url.slice(known.length);
  });
}

/**
 * Does what a page says, on a new `arp serve`, in a directory that has the clone's `examples`, signed in as the admin
 * unless the page does that itself. Gives the server's `admin` and `url`, the `cwd`, and all that was `printed`.
 *
 * @param settings for the server and the shell alike, as a `.env` would give them
 * @param places local addresses, by the page's
 * @param answers what the reader types, by prompt
 * @param embedded whether the database lies in the directory, for commands that open it themselves
 */
export async function follow(text, { settings = {}, places = {}, answers = {}, embedded = false } = {}) {
  const cwd = scratchDirectory();
  mkdirSync(join(cwd, "bin"));
  symlinkSync(BIN, join(cwd, "bin/arp"));
  symlinkSync(fileURLToPath(new URL("examples", ROOT)), join(cwd, "examples"));
  const database = embedded ? {} : { DATABASE_URL: await createDatabase({ empty: true }) };
  const { url, output: log } = await startServerProcess({ ...settings, ...database }, { cwd });
  const admin = await signIn(url);
  const env = { ...settings, PATH: `${join(cwd, "bin")}:${process.env.PATH}`, HOME: cwd, TZ: "UTC", ARP_URL: url };
  const run = openShell(cwd, env, { "Password:": PASSWORD, ...answers });

  const blocks = blocksOf(text);
  const signsIn = blocks.find(({ kind }) => kind === "sh")?.body.startsWith("arp login");
  if (!signsIn) expect(await run(`arp login --email ${ADMIN_EMAIL}`)).toMatchObject({ code: 0 });

  let hasRunner = false;
  let printed = "";
  for (const { file, kind, body, output } of blocks) {
    if (file) writeFileSync(join(cwd, file), body);
    if (kind !== "sh") continue;
    const expected = output.split("\n").filter(Boolean);
    let screens = "";
    for (const command of commandsIn(body)) {
      const { code, screen } = await run(localized(command, { "http://localhost:8080": url, ...places }));
      const complaint = screen.trim().split("\n").at(-1);
      if (code !== 0 && !expected.some((line) => line.startsWith("arp: ") && shows(line, complaint)))
        throw new Error(`${command}\nexited with ${code}:\n${screen}`);
      screens += `${screen}\n`;
      if (/\barp agent &$/.test(command)) hasRunner = true;
      await settled(admin, hasRunner);
    }
    printed += screens;
    const missing = firstMissing(expected, screens.replaceAll(url, "http://localhost:8080"));
    if (missing) throw new Error(`${body}did not print\n${missing}\nbut\n${screens}`);
  }
  expect(log.stderr).not.toContain('"level":"error"');
  return { admin, url, cwd, printed };
}
