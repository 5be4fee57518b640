import { SearchX } from "lucide-react";
import { Link } from "wouter";
import { useRead } from "../api/read.ts";
import { hasCode } from "../api/session.ts";
import { Alert, Empty, Loaded } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { pathTo } from "./summary.ts";

const MOST_HITS = 50;

export function Hits({ text, serviceId }: { text: string; serviceId: string | null }) {
  const $ = { text, serviceId, kinds: ["DOCUMENT" as const], first: MOST_HITS };
  const query = useRead({ search: { $, id: true, title: true, excerpt: true, page: true } }, { tables: ["documents"] });
  if (hasCode(query.error, "BAD_USER_INPUT")) return <Alert>{explain(query.error)}</Alert>;
  return (
    <Loaded query={query}>
      {({ search }) =>
        search.length === 0 ? (
          <Empty icon={SearchX} title="Nothing found">
            Try other words. A document is found by its text once it has been read.
          </Empty>
        ) : (
          <ol className="rows hits" aria-label="Results">
            {search.map(({ id, title, excerpt, page }) => (
              <li key={id}>
                <Link href={pathTo(id, page)}>
                  <span className="row-title">
                    <bdi>{title}</bdi> {page && <span className="muted small">page {page}</span>}
                  </span>
                  <span className="clamped muted">
                    <Marked text={excerpt} searched={text} />
                  </span>
                </Link>
              </li>
            ))}
          </ol>
        )
      }
    </Loaded>
  );
}

const WORDS = /[\p{L}\p{N}]+|[^\p{L}\p{N}]+/gu;

/** Marks the words that begin as a searched one does. Short ones are mostly "the" and "of". */
function Marked({ text, searched }: { text: string; searched: string }) {
  const wanted = searched.toLowerCase().match(/[\p{L}\p{N}]{4,}|\p{N}+/gu) ?? [];
  return [...text.matchAll(WORDS)].map(({ 0: word, index }) =>
    wanted.some((start) => word.toLowerCase().startsWith(start)) ? <mark key={index}>{word}</mark> : word,
  );
}
