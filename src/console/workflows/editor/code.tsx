import { closeBrackets, closeBracketsKeymap, insertBracket } from "@codemirror/autocomplete";
import { defaultKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation, EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from "react";
import type { WrittenNode } from "../../graph/definition.ts";
import { look } from "./code-look.ts";
import { type Problem, problemsOn } from "./problems.ts";

const fromOutside = Annotation.define<true>();

/** Left to itself, Chrome gives text typed over a selection an inline style, which the CSP reports as a violation. */
const typingOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    const range = selectedRange(view);
    if (inputType !== "insertText" || !data || view.state.readOnly || !range) return false;
    view.dispatch({ selection: range });
    const { state } = view;
    view.dispatch(
      insertBracket(state, data) ?? state.update(state.replaceSelection(data), { userEvent: "input.type" }),
    );
    return true;
  },
});

/** The editor learns of a new selection a moment after the browser has it. Only Chrome tells a shadow root's. */
function selectedRange(view: EditorView): { anchor: number; head: number } | null {
  if (!view.state.selection.main.empty) return view.state.selection.main;
  const { anchorNode, anchorOffset, focusNode, focusOffset } = (view.root as Partial<Document>).getSelection?.() ?? {};
  if (!anchorNode || !focusNode) return null;
  const [anchor, head] = [view.posAtDOM(anchorNode, anchorOffset), view.posAtDOM(focusNode, focusOffset)];
  return anchor === head ? null : { anchor, head };
}

interface Props {
  text: string;
  /** Absent while the text is no JSON. */
  nodes: WrittenNode[] | undefined;
  problems: Problem[] | undefined;
  /** A position to scroll to. */
  reveal: number | undefined;
  onChange: ((text: string) => void) | undefined;
}

/** It keeps no history of its own: one undo covers the text and the canvas. */
export default function CodeEditor({ text, nodes, problems, reveal, onChange }: Props) {
  const host = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const report = useEffectEvent((changed: string) => onChange?.(changed));
  const isReadOnly = !onChange;

  useLayoutEffect(() => {
    if (!host.current) return;
    // In a shadow root its styles are constructed, where in the document they would be a tag that the CSP refuses.
    const root = host.current.shadowRoot ?? host.current.attachShadow({ mode: "open" });
    const extensions = [
      [look, json(), lineNumbers(), bracketMatching(), closeBrackets(), indentOnInput()],
      keymap.of([...closeBracketsKeymap, ...defaultKeymap]),
      typingOverSelection,
      EditorView.lineWrapping,
      EditorState.readOnly.of(isReadOnly),
      EditorView.contentAttributes.of({ "aria-label": "Definition", tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, transactions, state }) => {
        if (docChanged && !transactions.some((each) => each.annotation(fromOutside))) report(state.doc.toString());
      }),
    ];
    const made = new EditorView({ root, parent: root, extensions });
    setView(made);
    return () => made.destroy();
  }, [isReadOnly]);

  useLayoutEffect(() => {
    if (view) show(view, text);
  }, [view, text]);

  useEffect(() => {
    const diagnostics = (nodes ?? []).flatMap(({ key, span }) =>
      problemsOn(key, problems).map((message) => ({ ...span, message, severity: "error" as const })),
    );
    view?.dispatch(
      setDiagnostics(
        view.state,
        diagnostics.filter(({ to }) => to <= view.state.doc.length),
      ),
    );
  }, [view, nodes, problems]);

  useEffect(() => {
    if (!view || view.hasFocus || reveal === undefined || reveal > view.state.doc.length) return;
    view.dispatch({ effects: EditorView.scrollIntoView(reveal, { y: "nearest", yMargin: 80 }) });
  }, [view, reveal]);

  return <div ref={host} className="code-editor" />;
}

/** Replaces only what differs, so that the cursor and the scroll position stay. */
function show(view: EditorView, text: string): void {
  const shown = view.state.doc.toString();
  if (shown === text) return;
  const shorter = Math.min(shown.length, text.length);
  let [from, tail] = [0, 0];
  while (from < shorter && shown[from] === text[from]) from++;
  while (from + tail < shorter && shown.at(-1 - tail) === text.at(-1 - tail)) tail++;
  view.dispatch({
    changes: { from, to: shown.length - tail, insert: text.slice(from, text.length - tail) },
    annotations: fromOutside.of(true),
  });
}
