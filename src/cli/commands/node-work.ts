import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { node } from "../records/instance.ts";
import { CALL, CALL_COLUMNS, ITEM, ITEM_COLUMNS, type Item, type NodeCall } from "../records/node-work.ts";
import { addressFlagsOf, idFrom } from "../records/resource.ts";
import type { Readable } from "../session.ts";
import { warn } from "../terminal/output.ts";
import { printTable } from "../terminal/table.ts";

type Node = Readable<Schema.WorkflowNode>;

/** With what each sent and got, of up to a megabyte, a page has to stay within the server's limit on an answer. */
const pageSize = (withValues: boolean): number => (withValues ? 25 : 1000);

export async function everyPage<Row>(
  size: number,
  readAfter: (rows: Row[]) => Promise<Row[] | undefined>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (;;) {
    const page = (await readAfter(rows)) ?? [];
    rows.push(...page);
    if (page.length < size) return rows;
  }
}

export const listItems: Command = {
  name: "workflow node items",
  summary: "list the items of a forEach, or the rounds of a supervisor",
  example: "4 check --status failed",
  flags: {
    ...addressFlagsOf(node),
    status: { value: "status", help: "pending, ready, running, completed, failed or skipped" },
  },
  async run(call) {
    const [id, session, first] = [await idFrom(call, node), await call.session(), pageSize(call.json)];
    const fields = { ...ITEM, ...(call.json && { element: true, output: true }) };
    const items = await everyPage<Item>(first, async ({ length: skip }) => {
      const $ = { first, skip, status: call.text("status") };
      return (await session.read<Node>("workflowNode", { id }, { items: { $, ...fields } })).items;
    });
    await call.show(items, () => (items.length > 0 ? printTable(ITEM_COLUMNS, items) : warn("No items found.")));
  },
};

export const listCalls: Command = {
  name: "workflow node calls",
  summary: "list a node's requests, tool calls and model turns; --json adds what each sent and got",
  example: "4 pay --json",
  flags: addressFlagsOf(node),
  async run(call) {
    const [id, session, first] = [await idFrom(call, node), await call.session(), pageSize(call.json)];
    const fields = { ...CALL, ...(call.json && { input: true, output: true }) };
    const calls = await everyPage<NodeCall>(first, async (earlier) => {
      const $ = { first, after: earlier.at(-1)?.id };
      return (await session.read<Node>("workflowNode", { id }, { calls: { $, ...fields } })).calls;
    });
    await call.show(calls, () => (calls.length > 0 ? printTable(CALL_COLUMNS, calls) : warn("No calls found.")));
  },
};
