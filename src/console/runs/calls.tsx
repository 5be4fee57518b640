import type { Schema } from "../../client/index.ts";
import { spanOf } from "../../core/values/span.ts";
import { type Read, useList, useRead } from "../api/read.ts";
import { asText, isObject } from "../ui/json.ts";
import { Section } from "../ui/page.tsx";
import { Loaded, More } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { capitalized, counted } from "../ui/words.ts";
import { Entry, Part } from "./entry.tsx";
import { pollWhile } from "./progress.ts";

const CALL = {
  id: true,
  kind: true,
  name: true,
  error: true,
  tokens: true,
  itemIndex: true,
  member: true,
  startedAt: true,
  finishedAt: true,
} as const;

type Call = Read<Schema.NodeCall, typeof CALL>;

const VERBS: Record<string, string> = { model: "Asked ", tool: "Called ", member: "Handed to " };

/** Newest first, so that what is happening now is in view. */
export function Calls({ nodeId, isLive }: { nodeId: string; isLive: boolean }) {
  const list = useList(
    (page) => ({
      workflowNode: { $: { id: nodeId }, calls: { $: { ...page, order: "NEWEST_FIRST" as const }, ...CALL } },
    }),
    ({ workflowNode }) => workflowNode?.calls ?? [],
    { tables: ["workflow_nodes"], ...pollWhile(isLive) },
  );
  if (!list.data?.length) return null;
  return (
    <Section title="Calls">
      <ol className="stack" reversed>
        {list.data.map((call) => (
          <Entry
            key={call.id}
            title={(VERBS[call.kind] ?? "") + call.name}
            notes={<Notes call={call} />}
            error={call.error}
          >
            <Exchange key={call.finishedAt} nodeId={nodeId} call={call} />
          </Entry>
        ))}
      </ol>
      <More list={list} label="Show earlier" />
    </Section>
  );
}

function Notes({ call: { kind, error, tokens, itemIndex, member, startedAt, finishedAt } }: { call: Call }) {
  return (
    <>
      <Status status={finishedAt === null ? "running" : error === null ? "completed" : "failed"} />
      {member !== null && kind !== "member" && <span>By {member}</span>}
      {member === null && itemIndex !== null && <span>Item {itemIndex}</span>}
      {tokens > 0 && <span>{counted(tokens, "token")}</span>}
      {finishedAt !== null && <span>{spanOf((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)}</span>}
    </>
  );
}

function Exchange({ nodeId, call }: { nodeId: string; call: Call }) {
  const only = { first: 1, after: String(Number(call.id) - 1) };
  const query = useRead(
    { workflowNode: { $: { id: nodeId }, calls: { $: only, input: true, output: true } } },
    { tables: [] },
  );
  return (
    <Loaded query={query}>
      {({ workflowNode }) => {
        const { input, output } = workflowNode?.calls[0] ?? {};
        if (call.kind === "model") return <Turn told={input} said={output} />;
        return (
          <>
            <Part name="Sent" value={input} />
            <Part name="Received" value={output} />
          </>
        );
      }}
    </Loaded>
  );
}

const objectsIn = (list: unknown): Record<string, unknown>[] => (Array.isArray(list) ? list.filter(isObject) : []);
const ROLES: Record<string, string> = { system: "Instructions", user: "Prompt", tool: "Result of its call" };

/** A model's turn as a conversation, which reads better than its JSON. */
function Turn({ told, said }: { told: unknown; said: unknown }) {
  const { text, calls } = isObject(said) ? said : ({} as Record<string, unknown>);
  const parts = [
    ...objectsIn(told).map(({ role, content }) => ({
      name: ROLES[asText(role)] ?? capitalized(asText(role)),
      value: content,
    })),
    { name: "Answer", value: text },
    ...objectsIn(calls).map((call) => ({ name: `Calls ${asText(call.name)}`, value: call.arguments })),
  ];
  return [...parts.entries()].map(([place, part]) => <Part key={place} {...part} />);
}
