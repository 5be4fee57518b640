import type { Parent, RootContent } from "mdast";
import { Link } from "wouter";
import { referencesInProse } from "../../core/values/references.ts";
import { useUsers } from "../api/choices.ts";
import { useViewer } from "../api/viewer.ts";
import { nameOf } from "./user.tsx";
import "./references.css";

/** Turns `@address` and `#12` into `data` elements, which Markdown itself never makes. Code and links stay as they are. */
export const remarkReferences = () => markReferences;

function markReferences(parent: Parent): void {
  if (parent.type === "link" || parent.type === "linkReference") return;
  parent.children = withMentionsUnlinked(parent.children).flatMap((node): RootContent[] => {
    if ("children" in node) markReferences(node);
    return node.type === "text" ? piecesOf(node.value) : [node];
  });
}

function piecesOf(text: string): RootContent[] {
  const pieces: RootContent[] = [];
  let from = 0;
  for (const { start, end } of referencesInProse(text)) {
    const data = { hName: "data", hProperties: { value: text.slice(start, end) } };
    pieces.push({ type: "text", value: text.slice(from, start) }, { type: "emphasis", children: [], data });
    from = end;
  }
  return [...pieces, { type: "text", value: text.slice(from) }];
}

/** The parser has made a mail link of each address, also of one that follows an `@`. */
function withMentionsUnlinked(nodes: RootContent[]): RootContent[] {
  const kept: RootContent[] = [];
  for (const node of nodes) {
    const before = kept.at(-1);
    const isAddress = node.type === "link" && node.url.startsWith("mailto:") && node.children.length === 1;
    const inner = isAddress ? node.children[0] : node;
    if (before?.type === "text" && inner?.type === "text" && (!isAddress || /@\S*$/.test(before.value.slice(-254))))
      before.value += inner.value;
    else kept.push(node);
  }
  return kept;
}

export function Reference({ text }: { text: string }) {
  return text.startsWith("#") ? <Link href={`/tasks/${text.slice(1)}`}>{text}</Link> : <Mention text={text} />;
}

/** An address that is nobody's stays as it was written. */
function Mention({ text }: { text: string }) {
  const { me } = useViewer();
  const user = (useUsers() ?? [me]).find(({ email }) => `@${email}`.toLowerCase() === text.toLowerCase());
  if (!user) return text;
  return (
    <span className="mention" title={user.email}>
      @<bdi>{nameOf(user)}</bdi>
    </span>
  );
}
