import "./editor.css";
import { useMemo, useState } from "react";
import { readNodes } from "../../graph/definition.ts";
import { Graph } from "../../graph/graph.tsx";
import { TYPE_ICONS } from "../../graph/step.tsx";
import { Scroller } from "../../ui/page.tsx";
import { Alert } from "../../ui/states.tsx";
import { explain } from "../../ui/words.ts";
import { CodeEditor } from "./code.tsx";
import { addNode, connect } from "./edits.ts";
import { Inspector } from "./inspector.tsx";
import { ProblemList } from "./problem-list.tsx";
import { problemsOn, useProblems } from "./problems.ts";

interface Props {
  text: string;
  /** Without it, the definition can only be looked at. */
  onChange: ((text: string) => void) | undefined;
  /** Why the last save failed. */
  refusal: Error | null;
}

/** The text is the one truth. The graph shows it, and edits by changing it. */
export function Editor({ text: given, onChange, refusal }: Props) {
  const text = given.replaceAll("\r\n", "\n").replace(/^\uFEFF/, "");
  const parsed = useMemo(() => readNodes(text), [text]);
  // Halfway through typing, the text is no JSON. The graph then stays as it last was.
  const [nodes, setNodes] = useState(parsed ?? []);
  if (parsed && parsed !== nodes) setNodes(parsed);
  const edit = parsed ? onChange : undefined;

  const [key, pick] = useState<string | null>(null);
  const picked = nodes.find((node) => node.key === key);
  const { problems, error } = useProblems(text);
  const diagnostics = useMemo(
    () =>
      (parsed ?? []).flatMap((node) =>
        problemsOn(node.key, problems).map((message) => ({ ...node.span, message, severity: "error" as const })),
      ),
    [parsed, problems],
  );
  const add = (type: string): void => {
    const added = addNode(text, type);
    edit?.(added.text);
    pick(added.key);
  };

  return (
    <>
      <div className="source">
        {refusal && <Alert>Not saved. {explain(refusal)}</Alert>}
        <CodeEditor text={text} diagnostics={diagnostics} reveal={picked?.span.from} onChange={onChange} />
        <ProblemList problems={problems} error={error} onPick={pick} />
      </div>
      <div className="canvas">
        {onChange && (
          <div className="palette">
            <span className="muted" aria-hidden="true">
              Add
            </span>
            {[...TYPE_ICONS].map(([type, Icon]) => (
              <button
                key={type}
                type="button"
                className="button quiet"
                aria-label={`Add ${type}`}
                disabled={!edit}
                onClick={() => add(type)}
              >
                <Icon />
                {type}
              </button>
            ))}
          </div>
        )}
        <Graph
          written={nodes}
          marksOf={(nodeKey) => ({ problems: problemsOn(nodeKey, problems) })}
          currentKey={key}
          onPick={pick}
          onConnect={edit && ((from, to) => edit(connect(text, from, to)))}
        />
        {onChange && (
          <p className="canvas-hint">
            {nodes.length === 0
              ? "Add a first node above, or write the definition beside."
              : "Click a node to edit it. Drag from dot to dot to connect two."}
          </p>
        )}
      </div>
      {picked && (
        <Scroller key={nodes.indexOf(picked)} className="side" label="Node">
          <Inspector
            text={text}
            node={picked}
            nodes={nodes}
            problems={problemsOn(picked.key, problems)}
            onChange={edit}
            onPick={pick}
          />
        </Scroller>
      )}
    </>
  );
}
