import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

/** In the console's own colours, which follow its theme. */
export const look = [
  EditorView.theme({
    "&": { height: "100%", fontSize: "12.5px" },
    "&.cm-focused": { outline: "1px solid var(--accent)", outlineOffset: "-1px" },
    ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.6" },
    ".cm-content": { padding: "12px 0", caretColor: "var(--text)" },
    // A wrapped line goes on well to the right, so that the nesting can still be seen.
    ".cm-line": { paddingLeft: "calc(6px + 10ch)", textIndent: "-10ch" },
    ".cm-gutters": { background: "none", border: "none", color: "var(--muted)", paddingLeft: "8px" },
    // Its own underline is an image in a data: URL.
    ".cm-lintRange-error": { backgroundImage: "none", textDecoration: "underline wavy var(--bad)" },
    ".cm-tooltip": { background: "var(--raised)", border: "1px solid var(--line-strong)" },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.propertyName, color: "var(--accent-text)" },
      { tag: [tags.number, tags.bool, tags.null], color: "var(--warning)" },
      { tag: tags.punctuation, color: "var(--muted)" },
    ]),
  ),
];
