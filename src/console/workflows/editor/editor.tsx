import { Workflow } from "lucide-react";
import { Empty } from "../../ui/states.tsx";
import "./editor.css";
import { lazy, Suspense, useMemo, useState } from "react";
import { parseExactly } from "../../../core/values/large-numbers.ts";
import { useUnsaved } from "../../api/unsaved.ts";
import { readNodes } from "../../graph/definition.ts";
import { Graph } from "../../graph/graph.tsx";
import type { Marks } from "../../graph/step.tsx";
import { readableAssignee } from "../../graph/wording.ts";
import { Alert, Loading } from "../../ui/states.tsx";
import { explain } from "../../ui/words.ts";
import type { Drafting } from "./draft.ts";
import { type Editing, EditingContext, replaceAt, setText } from "./editing.ts";
import { Inspector } from "./inspector.tsx";
import { ProblemList } from "./problem-list.tsx";
import { problemsOn, useProblems } from "./problems.ts";
import { useShortcuts } from "./shortcuts.ts";
import { SidePanel } from "./side-panel.tsx";
import { addNode, connect, nodePath, removeNode } from "./text/edits.ts";
import { startsWith } from "./text/json-edits.ts";
import { Toolbar } from "./toolbar.tsx";
import { useTrial } from "./trial.ts";
import { TrialPanel } from "./trial-panel.tsx";
import { WorkflowPanel } from "./workflow-panel.tsx";

const CodeEditor = lazy(() => import("./code.tsx"));

interface Props {
  text: string;
  /** Without it, the definition can only be looked at. */
  drafting: Drafting | undefined;
  /** Absent until it is saved. */
  templateId?: string;
  serviceId: string | undefined;
  /** Why the last save failed. */
  refusal: Error | null;
}

function read(text: string): Pick<Editing, "text" | "document" | "nodes"> | null {
  const nodes = readNodes(text);
  try {
    return nodes && { text, nodes, document: parseExactly(text) };
  } catch {
    return null;
  }
}

/** The text is the one truth. The graph and the panels show it, and edit by changing it. */
export function Editor({ text: given, drafting, templateId, serviceId, refusal }: Props) {
  const text = given.replaceAll("\r\n", "\n").replace(/^\uFEFF/, "");
  const parsed = useMemo(() => read(text), [text]);
  // Halfway through typing, the text is no JSON. The graph then stays as it last was.
  const [shown, setShown] = useState(parsed ?? { text: "{}", document: {}, nodes: [] });
  if (parsed && parsed !== shown) setShown(parsed);
  const { nodes } = shown;
  const unfinished = drafting?.unfinished ?? [];
  const editing: Editing = { ...shown, unfinished, serviceId, change: parsed ? drafting?.change : undefined };

  const [key, pick] = useState<string | null>(null);
  const picked = nodes.find((node) => node.key === key);
  const [wantsJson, setWantsJson] = useUnsaved("json");
  const showsJson = wantsJson !== null || !parsed;
  const checked = useProblems(text);
  const [isTrying, setTrying] = useState(false);
  const trial = useTrial(editing, isTrying);
  const marksOf = (nodeKey: string): Marks => {
    const held = unfinished.filter(({ path }) => startsWith(path, nodePath(nodeKey)));
    const problems = [
      ...held.map(({ label, error }) => `${label}: ${error}`),
      ...problemsOn(nodeKey, checked.problems),
    ];
    const tried = trial?.results.get(nodeKey);
    if (!tried) return { problems, warnings: problemsOn(nodeKey, checked.warnings) };
    return {
      problems,
      status: tried.status,
      title: tried.title ?? undefined,
      note: tried.assignee ? readableAssignee(tried.assignee) : undefined,
    };
  };

  const add = (type: string): void => {
    const added = addNode(text, type, picked?.key);
    setText(editing, added.text);
    pick(added.key);
  };
  const remove = (node = picked): void => node && replaceAt(editing, nodePath(node.key), removeNode(text, node.key));
  useShortcuts({
    undo: drafting?.undo,
    redo: drafting?.redo,
    remove: (focused) => editing.change && remove(focused === undefined ? picked : nodes[focused]),
  });

  return (
    <EditingContext value={editing}>
      {showsJson && (
        <div className="source">
          <Suspense fallback={<Loading />}>
            <CodeEditor
              text={text}
              nodes={parsed?.nodes}
              problems={checked.problems}
              reveal={picked?.span.from}
              onChange={
                drafting &&
                ((typed) => {
                  setWantsJson("shown");
                  drafting.change({ text: typed, unfinished }, "text");
                })
              }
            />
          </Suspense>
        </div>
      )}
      <div className="canvas">
        {refusal && <Alert>Not saved. {explain(refusal)}</Alert>}
        <Toolbar
          drafting={drafting}
          onAdd={editing.change && add}
          isTrying={isTrying}
          onTry={(tries) => {
            setTrying(tries);
            pick(null);
          }}
          showsJson={showsJson}
          onShowJson={(shows) => setWantsJson(shows ? "shown" : null)}
        />
        <Graph
          written={nodes}
          marksOf={marksOf}
          currentKey={key}
          onPick={pick}
          onConnect={editing.change && ((from, to) => setText(editing, connect(text, from, to)))}
        >
          {editing.change && nodes.length === 0 && (
            <div className="first-step">
              <Empty icon={Workflow} title="No nodes yet">
                Add a first one from the bar above, such as a task.
              </Empty>
            </div>
          )}
        </Graph>
        <ProblemList {...checked} isBlank={parsed?.nodes.length === 0} onPick={pick} />
      </div>
      {picked ? (
        <SidePanel key={nodes.indexOf(picked)} label="Node" opened>
          <Inspector
            node={picked}
            templateId={templateId}
            problems={problemsOn(picked.key, checked.problems)}
            warnings={problemsOn(picked.key, checked.warnings)}
            onPick={pick}
            onRemove={() => remove()}
          />
        </SidePanel>
      ) : trial ? (
        <SidePanel key="trial" label="Trial" opened>
          <TrialPanel trial={trial} />
        </SidePanel>
      ) : (
        // With the text beside it, there is no room for a panel that nobody asked for.
        !showsJson && (
          <SidePanel label="Workflow settings">
            <WorkflowPanel />
          </SidePanel>
        )
      )}
    </EditingContext>
  );
}
