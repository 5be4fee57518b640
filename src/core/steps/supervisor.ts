import type { Queries } from "../../db/client.ts";
import type { ToolDefinition } from "../../model/prompt.ts";
import type { ToolCall } from "../../model/reply.ts";
import { count } from "../values/limits.ts";
import { found } from "../values/refusal.ts";
import { quote, storable } from "../values/text.ts";
import { type NodeDefinition, readsClock } from "../workflow/definition/definition.ts";
import { DEFAULTS } from "../workflow/definition/fields.ts";
import { paragraphs } from "../workflow/engine/tasks.ts";
import type { WorkInput } from "../workflow/engine/work-input.ts";
import { makeDue } from "../workflow/items/hand-over.ts";
import { type Item, insertItems, laneOf, newItem } from "../workflow/items/store.ts";
import { type Attempt, type Closing, failedForGood } from "./attempt.ts";
import type { PastCall } from "./calls.ts";
import { Conversation, misuseOf } from "./conversation.ts";
import { inputNow } from "./task.ts";

/** The `supervisor` node. Each call of a member is an item of its own, a round, and nothing runs while it waits for one. */

type Round = Pick<Item, "element" | "member" | "status" | "output" | "error"> & { callId: number; uncertain: boolean };

const INSTRUCTION = {
  type: "object",
  properties: { instruction: { type: "string", description: "What it is to do, with all that it needs to know." } },
  required: ["instruction"],
};

export function supervise(attempt: Attempt, past: PastCall[]): Promise<Closing> {
  const { members = new Map<string, NodeDefinition>(), maxRounds = DEFAULTS.maxRounds } = attempt.node;
  const offer = ({ key, description }: NodeDefinition): ToolDefinition => ({
    name: key,
    description,
    parameters: INSTRUCTION,
    essential: true,
  });
  return new Conversation(attempt, past).carryOn({
    tools: [...members.values()].map(offer),
    // One more, for the answer.
    mostTurns: maxRounds + 1,
    limit: `its maxRounds of ${count(maxRounds)}`,
    serve: (calls, conversation) => delegate(attempt, calls, conversation, maxRounds),
  });
}

const isUnderWay = ({ status }: Round): boolean => status === "ready" || status === "running";

async function delegate(
  attempt: Attempt,
  calls: ToolCall[],
  conversation: Conversation,
  maxRounds: number,
): Promise<Closing | null> {
  const { core, item, node } = attempt;
  const rounds = await readRounds(core.db, item.id);
  const counted = rounds.filter(({ callId }) => callId > item.countsAfterCallId).length;
  const wanted: ToolCall[] = [];
  for (const call of calls) {
    const round = rounds.find(({ element }) => element === JSON.stringify(call.id));
    if (round?.status === "failed" && round.uncertain)
      return failedForGood(`member ${quote(call.name)}: ${round.error}`);
    if (round) {
      conversation.tell(call.id, resultOf(round));
      continue;
    }
    // Only the last turn's calls can be new. One of an earlier turn that has no round was turned down then.
    const hasRoom = counted + wanted.length < maxRounds && conversation.isOfLastTurn(call);
    const refusal =
      misuseOf(call, node.members?.keys() ?? []) ?? (hasRoom ? null : "No round is left. Give your answer.");
    if (refusal) conversation.tell(call.id, `Error: ${refusal}`);
    else wanted.push(call);
  }
  if (wanted.length === 0 && !rounds.some(isUnderWay)) return null;

  return async (tx, run) => {
    // A member may be called days after its supervisor began.
    const isStale = wanted.length > 0 && readsClock(node);
    const input: WorkInput = JSON.parse((isStale ? await inputNow(tx, item) : item.input) ?? "{}");
    for (const [offset, call] of wanted.entries()) {
      const member = found(node.members?.get(call.name), "member");
      const round = newItem(
        { ...item, lane: laneOf(member, run.serviceId) },
        {
          supervisorId: item.id,
          member: member.key,
          index: rounds.length + offset,
          element: JSON.stringify(call.id),
          input: inputFor(input, member, call),
        },
      );
      insertItems(tx, makeDue(tx, run, [round]));
      const where = { nodeId: item.nodeId, itemId: round.id, itemIndex: round.index, member: member.key };
      await tx.db.nodeCall.createMany({
        data: {
          ...where,
          kind: "member",
          name: member.key,
          input: JSON.stringify(call.args),
          uncertain: false,
          tokens: 0,
          startedAt: tx.now,
        },
      });
    }
    // A round may have ended since they were read, and found nobody to wake.
    const waits = wanted.length > 0 || (await readRounds(tx.db, item.id)).some(isUnderWay);
    return waits ? { type: "waiting", timesOutAt: null } : { type: "putOff", until: tx.now, reason: null };
  };
}

function readRounds(db: Queries, supervisorId: string): Promise<Round[]> {
  return db.$queryRaw`
    SELECT element, member, status, output, error,
      (SELECT min(id) FROM workflow_calls WHERE "itemId" = round.id) AS "callId",
      EXISTS (SELECT FROM workflow_calls WHERE "itemId" = round.id AND uncertain) AS uncertain
    FROM workflow_items round WHERE "supervisorId" = ${supervisorId}::uuid ORDER BY index`;
}

function resultOf({ status, output, error }: Round): string {
  if (status !== "completed") return `Error: ${error}`;
  return output?.startsWith('"') ? JSON.parse(output) : (output ?? "Done.");
}

/** The member's own input, with the instruction after its prompt or its content. */
function inputFor(input: WorkInput, member: NodeDefinition, { args }: ToolCall): string {
  const own: Record<string, string | undefined> = JSON.parse(input.members?.[member.key] ?? "{}");
  // A model that names its argument otherwise still means it for the member.
  const given = args?.instruction ?? (Object.keys(args ?? {}).length > 0 ? args : "");
  const instruction = storable(typeof given === "string" ? given : JSON.stringify(given));
  const field = member.type === "task" ? "content" : "prompt";
  return JSON.stringify({ ...own, [field]: paragraphs(own[field], instruction) || member.description });
}
