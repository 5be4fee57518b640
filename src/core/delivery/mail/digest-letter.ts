import { sql } from "../../../db/client.ts";
import { hashSecret } from "../../access/tokens.ts";
import type { Viewer } from "../../kernel/caller.ts";
import type { Core } from "../../kernel/context.ts";
import { publicUrlOf } from "../../kernel/public-url.ts";
import { count } from "../../values/limits.ts";
import { readSomeItems, waitingItems } from "../inbox.ts";
import { excerpt, type Letter, type Passage } from "./letter.ts";
import { type News, newsOf, STILL_NEWS } from "./news.ts";

const MOST_ITEMS = 50;

/** The mail about a person's unread items in `after < position <= upTo`, as far as they may see those now. */
export async function writeDigest(core: Core, viewer: Viewer, after: bigint, upTo: bigint): Promise<Letter | null> {
  const caller = { ...viewer, credential: null };
  const wanted = sql`item.position > ${after} AND item.position <= ${upTo} AND ${STILL_NEWS}`;
  const { items, more } = await readSomeItems(core.db, caller, MOST_ITEMS, wanted);
  const news = await newsOf(core, viewer, items);
  const [first] = news;
  if (!first) return null;
  const [{ total }] = more
    ? await core.db.$queryRaw<
        [{ total: number }]
      >`SELECT count(*)::int AS total FROM ${waitingItems(caller)} AND ${wanted}`
    : [{ total: items.length }];

  const passages = byRecord(core, news);
  if (total > items.length)
    passages.push({
      heading: `${count(total - items.length)} more in your inbox`,
      url: publicUrlOf(core, "/inbox"),
      lines: [],
    });
  const subject = `${first.what}: ${excerpt(first.topic ?? first.title, 80)}`;
  return {
    id: `unread.${hashSecret(`${publicUrlOf(core)} ${viewer.id} ${upTo} ${items[0]?.event.createdAt.getTime()}`).slice(0, 32)}`,
    to: viewer.email,
    subject: total > 1 ? `${subject} (and ${count(total - 1)} more)` : subject,
    passages,
    footer: {
      text: "You get this mail because these are unread in your ARP inbox.",
      label: "Turn it off",
      url: publicUrlOf(core, "/account"),
    },
  };
}

/** One passage for each task, run or conversation. */
function byRecord(core: Core, news: News[]): Passage[] {
  const passages = new Map<string, Passage>();
  for (const { path, title, what, quote } of news) {
    const key = path === "/inbox" ? title : path;
    const passage = passages.get(key) ?? { url: publicUrlOf(core, path), lines: [] };
    const line = quote ? `${what}: “${quote}”` : what;
    passages.set(key, { ...passage, heading: title, lines: [...new Set([...passage.lines, line])] });
  }
  return [...passages.values()];
}
