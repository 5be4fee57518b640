import { useState } from "react";
import { Link } from "wouter";
import { useRead } from "../api/read.ts";
import { Scroller, Section, useParam } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { capitalized } from "../ui/words.ts";
import type { Document } from "./document-query.ts";
import { Pager } from "./pager.tsx";
import { Picture } from "./picture.tsx";
import { pathTo } from "./summary.ts";

type Region = Document["segments"][number] & { number: number };

const percent = (fraction: number): string => `${fraction * 100}%`;

/** One page of a document, beside its text and its regions. */
export function PageView({ document }: { document: Document }) {
  const { id, pageCount, segments } = document;
  const [param, setParam] = useParam("page");
  const number = Math.min(Math.max(Number.parseInt(param ?? "", 10) || 1, 1), pageCount);
  const regions = segments.filter(({ page }) => page === number).map((each, index) => ({ ...each, number: index + 1 }));
  const query = useRead(
    {
      document: {
        $: { id },
        pages: { $: { first: 1, skip: number - 1 }, text: true, confidence: true, imageUrl: true },
      },
    },
    // A page never changes.
    { tables: [] },
  );
  return (
    <>
      <Pager number={number} of={pageCount} onTurn={(to) => setParam(String(to))} />
      <Loaded query={query}>
        {({ document }) =>
          document?.pages.map((page) => <Sheet key={number} {...page} number={number} regions={regions} />)
        }
      </Loaded>
    </>
  );
}

interface SheetProps {
  number: number;
  text: string;
  confidence: number | null;
  imageUrl: string | null;
  regions: Region[];
}

function Sheet({ number, text, confidence, imageUrl, regions }: SheetProps) {
  const [pointedAt, pointAt] = useState<number | null>(null);
  const sureness = confidence !== null && (
    <span className="row-notes">Read by OCR, {Math.round(confidence * 100)}% sure</span>
  );
  return (
    <div className="sheet-view">
      {imageUrl && (
        <div className="sheet">
          <Picture url={imageUrl} alt={`Page ${number}`} />
          {regions.map(({ number, x, y, width, height }) => (
            <span
              key={number}
              className="region"
              aria-hidden
              data-number={number}
              data-pointed={number === pointedAt}
              style={{ left: percent(x), top: percent(y), width: percent(width), height: percent(height) }}
            />
          ))}
        </div>
      )}
      <div className="sheet-notes">
        {regions.length > 0 && <Regions regions={regions} pointAt={pointAt} />}
        <Section title="Text" actions={sureness}>
          <Scroller className="sheet-text card tinted" label={`Text of page ${number}`}>
            {text || <span className="muted">No text was found on this page.</span>}
          </Scroller>
        </Section>
      </div>
    </div>
  );
}

function Regions({ regions, pointAt }: { regions: Region[]; pointAt(number: number | null): void }) {
  return (
    <Section title="Regions">
      <ol className="tags">
        {regions.map(({ number, label, image }) => {
          const words = `${number}. ${capitalized(label)}`;
          const [enter, leave] = [() => pointAt(number), () => pointAt(null)];
          return (
            <li
              key={number}
              className="tag"
              onPointerEnter={enter}
              onPointerLeave={leave}
              onFocus={enter}
              onBlur={leave}
            >
              {image ? <Link href={pathTo(image.id)}>{words}</Link> : words}
            </li>
          );
        })}
      </ol>
    </Section>
  );
}
