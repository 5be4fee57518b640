import { CircleDot, FileText, type LucideIcon, MessageCircle, Play, StickyNote } from "lucide-react";
import type { Schema } from "../../client/index.ts";

/** Something that the palette can open. */
export interface Place {
  kind: string;
  icon: LucideIcon;
  title: string;
  detail?: string | undefined;
  href: string;
}

const KINDS: Record<Schema.SearchKind, [kind: string, icon: LucideIcon, path: string]> = {
  TASK: ["Task", CircleDot, "/tasks"],
  COMMENT: ["Comment", MessageCircle, "/tasks"],
  NOTE: ["Note", StickyNote, "/notes"],
  DOCUMENT: ["Document", FileText, "/documents"],
  RUN: ["Run", Play, "/runs"],
};

export function placeOf(searchKind: Schema.SearchKind, { id, title }: { id: string; title: string }, rest = ""): Place {
  const [kind, icon, path] = KINDS[searchKind];
  const isNumbered = path === "/tasks" || path === "/runs";
  return { kind, icon, title: isNumbered ? `${title} #${id}` : title, href: `${path}/${id}${rest}` };
}
