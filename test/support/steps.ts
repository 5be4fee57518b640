import { expect } from "vitest";
import { addConnector, startApi } from "./http-api.ts";
import { startModel } from "./model.ts";
import { startToolServer } from "./tool-server.ts";
import { RETRY, startFlow } from "./workflows.ts";

/** Each starts its server, and adds the name of a connector to it as `name`. */

const connected = async (admin, server, input) =>
  Object.assign(server, await addConnector(admin, { url: server.url, ...input }));

export const connectApi = async (admin, script, input) => connected(admin, await startApi(script), input);
export const connectTools = async (admin, tools, options) =>
  connected(admin, await startToolServer(tools, options), { kind: "MCP" });
export const connectModel = async (admin, script, input) =>
  connected(admin, await startModel(script), { kind: "MODEL", model: "gpt-4", ...input });

export const http = (api, fields = {}) => ({ type: "http", connector: api.name, ...fields });
export const worker = (model, fields = {}) => ({ type: "worker", connector: model.name, prompt: "Work.", ...fields });
export const mutate = (mutation, variables, fields = {}) => ({
  type: "tool",
  tool: "mutate",
  input: { mutation, variables },
  ...fields,
});
export const query = (text, fields = {}) => ({ type: "tool", tool: "query", input: { query: text }, ...fields });

/** Starts a definition that has more than nodes. */
export const startDefinition = (actor, definition, context) => startFlow(actor, JSON.stringify(definition), context);

const NODE = `id nodeKey status error retryCount outputData stateDelta tokens child { id status }
  calls { kind name input output error tokens itemIndex member finishedAt }
  items { index status element member output error retryCount task { id title content } child { id status } }`;

/** A node with what it has done, and its `output` parsed. */
export async function stepOf(flow, key) {
  const node = (await flow.read(`workflowNodes { ${NODE} }`)).workflowNodes.find(({ nodeKey }) => nodeKey === key);
  return { ...node, output: JSON.parse(node.outputData) };
}

/** Waits until the run has completed or failed, and says what it waits for where that is not the status wanted. */
export async function ends(flow, wanted = "completed") {
  await expect.poll(() => flow.status(), { interval: 20 }).toMatch(/completed|failed|cancelled/);
  expect(await flow.status(), String(await flow.reasons())).toBe(wanted);
  return flow;
}

/** Runs one node to its end, and returns it. */
export async function runStep(actor, node, wanted = "completed", context = undefined) {
  const flow = await ends(await startFlow(actor, { step: node }, context), wanted);
  return { ...(await stepOf(flow, "step")), flow };
}

export const retry = async (flow, key) => flow.actor.get(RETRY, { id: (await flow.node(key)).id });
export const waitsFor = (flow, pattern) => expect.poll(async () => String(await flow.reasons())).toMatch(pattern);

/** A promise, and the function that fulfils it. */
export function gate() {
  let open = () => {};
  return Object.assign(
    new Promise((resolve) => {
      open = resolve;
    }),
    { open },
  );
}
