import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import { idFlag } from "../command.ts";
import type { Address } from "./resource.ts";

/** A node goes by its own id, as in `retry 12`, or by its instance and its key, as in `retry 4 pay`. */
export const NODE_ADDRESS: Address = {
  flags: {
    id: idFlag("the node's id, or its instance's where a key follows"),
    key: {
      short: "k",
      value: "key",
      aliases: ["node-key", "nodeKey"],
      bare: true,
      help: "the node's key in the workflow",
    },
    instance: { value: "id", aliases: ["instance-id", "run"], help: "the instance that has the node of that key" },
  },
  async idFrom(call) {
    if (call.has("instance")) {
      if (call.has("id") && call.has("key")) throw new Error("with --instance, give only the node's key");
      // A lone bare word has filled the first flag.
      return idOfKey(call, await call.need("instance"), call.text("id") ?? (await call.need("key")));
    }
    if (call.has("key"))
      return idOfKey(call, await call.need(call.has("id") ? "id" : "instance"), await call.need("key"));
    const id = await call.need("id");
    if (/^\s*\d*\s*$/.test(id)) return id;
    throw new Error(`${JSON.stringify(id)} is not a node's id; to name a node by its key, put its instance's id first`);
  },
};

async function idOfKey(call: Call, id: string, key: string): Promise<string> {
  const select = { workflowNodes: { id: true, nodeKey: true } } satisfies Schema.WorkflowInstanceSelection;
  const { workflowNodes } = await (await call.session()).read<Schema.WorkflowInstance>(
    "workflowInstance",
    { id },
    select,
  );
  const found = workflowNodes.find(({ nodeKey }) => nodeKey === key);
  if (found) return found.id;
  const { suggestion } = await import("../../core/values/suggest.ts");
  const near = suggestion(
    key,
    workflowNodes.map(({ nodeKey }) => nodeKey),
  );
  throw new Error(
    `workflow instance ${id} has no node ${JSON.stringify(key)}${near || `; see \`arp workflow node list ${id}\``}`,
  );
}
