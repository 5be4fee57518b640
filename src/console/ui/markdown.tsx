import { memo } from "react";
import ReactMarkdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import { Boundary } from "./boundary.tsx";
import { Reference, remarkReferences } from "./references.tsx";

/** Parsing takes more than linear time on some texts, so a longer one is shown as it was written. */
const LONGEST_PARSED = 20_000;
const MOST_MARKS = 3000;

const PLUGINS = [remarkGfm];
const WITH_REFERENCES = [remarkGfm, remarkReferences];

const onlyWebAndMail = (url: string): string => (/^(https?:\/\/|mailto:)/i.test(url) ? url : "");

const COMPONENTS: Components = {
  a: ({ href, children }) =>
    href ? (
      <a href={href} title={href} target="_blank" rel="noopener noreferrer nofollow">
        {children ?? href}
      </a>
    ) : (
      <span>{children}</span>
    ),
  // Fetching an image would tell its host who read the text, and whatever the writer put into the URL.
  img: ({ alt }) => <span className="muted">[image{alt ? `: ${alt}` : ""}]</span>,
  input: ({ checked }) => <input type="checkbox" checked={checked} disabled aria-label={checked ? "Done" : "To do"} />,
  data: ({ value }) => <Reference text={String(value)} />,
  // The page's own headings keep the upper levels.
  h1: "h3",
  h2: "h4",
  h3: "h5",
  h4: "h6",
  h5: "h6",
};

/** Anyone may have written the text, so HTML in it stays text. `withReferences` makes `@address` a name and `#12` a link. */
export const Markdown = memo(({ text, withReferences = false }: { text: string; withReferences?: boolean }) => {
  const plain = <p>{text}</p>;
  const isTooMuch = text.length > LONGEST_PARSED || (text.match(/[*_[\]>~]/g)?.length ?? 0) > MOST_MARKS;
  return (
    <div className="markdown">
      {isTooMuch ? (
        plain
      ) : (
        <Boundary key={text} fallback={plain}>
          <ReactMarkdown
            remarkPlugins={withReferences ? WITH_REFERENCES : PLUGINS}
            components={COMPONENTS}
            urlTransform={onlyWebAndMail}
          >
            {text}
          </ReactMarkdown>
        </Boundary>
      )}
    </div>
  );
});
