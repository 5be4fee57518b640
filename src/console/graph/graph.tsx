import type { ReactNode } from "react";
import "@xyflow/react/base.css";
import "./graph.css";
import { Controls, ReactFlow, ReactFlowProvider } from "@xyflow/react";
import { useRef } from "react";
import { useCamera } from "./camera.ts";
import type { WrittenNode } from "./definition.ts";
import { useElements } from "./elements.ts";
import { type Marks, Step } from "./step.tsx";
import { Wire } from "./wire.tsx";

const NODE_TYPES = { step: Step };
const EDGE_TYPES = { wire: Wire };
/** Up to this many, nodes out of view are drawn too, so that the keyboard and the browser's search reach them. */
const MOST_DRAWN = 300;

interface GraphProps {
  written: WrittenNode[];
  marksOf(key: string): Marks;
  currentKey: string | null;
  onPick(key: string | null): void;
  /** With it, nodes can be connected by dragging. */
  onConnect?: ((from: string, to: string) => void) | undefined;
  /** Stands over the canvas. */
  children?: ReactNode;
}

export function Graph(props: GraphProps) {
  return (
    <ReactFlowProvider>
      <Canvas {...props} />
    </ReactFlowProvider>
  );
}

function Canvas({ written, marksOf, currentKey, onPick, onConnect, children }: GraphProps) {
  const frame = useRef<HTMLElement>(null);
  const { nodes, edges, layout } = useElements(written, marksOf, currentKey);
  const followFocus = useCamera(frame, nodes, layout);
  const keyOf = (id: string): string => written[Number(id)]?.key ?? "";
  return (
    <section ref={frame} className="graph" aria-label="Graph" data-editable={Boolean(onConnect)} onFocus={followFocus}>
      <div className="graph-frame">
        <ReactFlow
          nodes={nodes}
          edges={edges}
          nodeTypes={NODE_TYPES}
          edgeTypes={EDGE_TYPES}
          onNodeClick={(_, node) => onPick(node.data.key)}
          onEdgeClick={(_, edge) => onPick(keyOf(edge.target))}
          onPaneClick={() => onPick(null)}
          onConnect={({ source, target }) => onConnect?.(keyOf(source), keyOf(target))}
          isValidConnection={({ source, target }) => source !== target}
          nodesConnectable={Boolean(onConnect)}
          connectionRadius={60}
          nodesDraggable={false}
          onlyRenderVisibleElements={nodes.length > MOST_DRAWN}
          // Each node is a button of its own.
          nodesFocusable={false}
          edgesFocusable={false}
          elementsSelectable={false}
          disableKeyboardA11y
          deleteKeyCode={null}
          panActivationKeyCode={null}
          panOnScroll
          zoomOnDoubleClick={false}
          minZoom={0.05}
          maxZoom={1.5}
        >
          <Controls showInteractive={false} fitViewOptions={{ maxZoom: 1 }} />
        </ReactFlow>
      </div>
      {children}
    </section>
  );
}
