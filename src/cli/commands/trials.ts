import type { Problem } from "../../core/workflow/definition/definition.ts";
import type { SimulatedNode } from "../../core/workflow/trial/simulation.ts";
import type { Call } from "../call.ts";
import type { Command, Flag } from "../command.ts";
import { type Fields, flagsOf, inputOf, json } from "../records/fields.ts";
import { say, warn } from "../terminal/output.ts";
import { printTable } from "../terminal/table.ts";

/** Checking and simulating a definition. Neither needs a server. */

const file: Flag = { short: "f", value: "file", bare: true, help: "the definition in JSON or YAML, or - for stdin" };
const LOOK_UP_MS = 3000;

async function readAndCheck(call: Call) {
  const { readFile } = await import("../input/files.ts");
  const { definitionOf } = await import("../input/json.ts");
  const { checkDefinition } = await import("../../core/workflow/definition/check.ts");
  const source = await readFile((await call.need("file")).replace(/^@/, ""));
  const text = await definitionOf(source);
  const checked = await checkDefinition(text);
  for (const { message } of checked.problems) warn(`${source.name}: ${message}`);
  return { ...checked, text, name: source.name };
}

/** Only a server knows who is behind an assignee. Null where there is no sign-in, or it cannot be asked. */
async function warningsOfServer(call: Call, definition: string): Promise<Pick<Problem, "message">[] | null> {
  try {
    const { target, client } = await call.session();
    if (!target.token) return null;
    const signal = AbortSignal.timeout(LOOK_UP_MS);
    return (await client.query({ workflowWarnings: { $: { definition }, message: true } }, { signal }))
      .workflowWarnings;
  } catch (error) {
    warn(`arp: the assignees were not looked up: ${(error as Error).message}`);
    return null;
  }
}

const check: Command = {
  name: "workflow check",
  summary: "check a definition for problems and likely mistakes; it needs no server and no sign-in",
  example: "invoice.yaml",
  flags: { file, strict: { kind: "switch", help: "exit 1 for a warning too" } },
  async run(call) {
    const { warningsOf } = await import("../../core/workflow/trial/warnings.ts");
    const { name, text, definition, problems } = await readAndCheck(call);
    const namesAnybody = /"(assignee|escalateTo)"/.test(text);
    const warnings = (namesAnybody && (await warningsOfServer(call, text))) || (await warningsOf(definition)).list;
    for (const { message } of warnings) warn(`${name}: warning: ${message}`);
    const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
    const doubts = warnings.length > 0 ? `, ${counted(warnings.length, "warning")}` : "";
    const verdict = `${name} is valid: ${counted(definition.nodes.size, "node")}${doubts}`;
    await call.show(problems, () => problems.length === 0 && say(verdict));
    return problems.length > 0 || (call.has("strict") && warnings.length > 0) ? 1 : 0;
  },
};

const given: Fields = {
  context: {
    key: "context",
    short: "c",
    value: "json",
    help: "what its expressions see: JSON, text or @file",
    parse: async (text, flag) => (await import("../input/json.ts")).readJsonText(text, flag),
  },
  outputs: { key: "outputs", short: "o", value: "json", parse: json, help: "the nodes' outputs by key, or @file" },
};

const COLUMNS = {
  Node: (node: SimulatedNode) => node.nodeKey,
  Status: (node: SimulatedNode) => node.status,
  Title: (node: SimulatedNode) => node.itemTitles.join("; ") || node.title,
  Assignee: (node: SimulatedNode) => node.assignee,
  Output: ({ output, isSample }: SimulatedNode) =>
    output && output !== "null" ? `${isSample ? "sample: " : ""}${output}` : null,
};

const simulate: Command = {
  name: "workflow simulate",
  summary: "show the path that a definition takes on made-up outputs; exits 1 where the run would fail",
  example: `invoice.json --outputs '{"read": {"supplier": "Acme", "amount": 4200}}'`,
  flags: { file, ...flagsOf(given) },
  async run(call) {
    const { readJson } = await import("../../core/values/json.ts");
    const { titleOf } = await import("../../core/workflow/engine/context.ts");
    const { simulate } = await import("../../core/workflow/trial/simulation.ts");
    const { definition, problems } = await readAndCheck(call);
    if (problems.length > 0) return 1;
    const { context = null, outputs } = (await inputOf(call, given)) as { context?: string; outputs?: unknown };
    const now = new Date();
    const nodes = await simulate(definition, context, outputs, now);
    await call.show(
      nodes.map((node) => ({ ...node, output: readJson(node.output) })),
      async () => {
        const title = await titleOf(definition, context, { now, maxRetries: 0, retryDelaySeconds: 0 });
        if (title) say(title);
        await printTable(COLUMNS, nodes);
        for (const { nodeKey, error } of nodes) if (error) warn(`${nodeKey}: ${error}`);
      },
    );
    const holdsRun = ({ nodeKey, status }: SimulatedNode): boolean =>
      status === "failed" && definition.nodes.get(nodeKey)?.onFailure !== "continue";
    return nodes.some(holdsRun) ? 1 : 0;
  },
};

export const commands = [check, simulate];
