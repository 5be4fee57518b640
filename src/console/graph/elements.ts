import { replaceEqualDeep } from "@tanstack/react-query";
import { Position } from "@xyflow/react";
import { useMemo, useRef } from "react";
import type { WrittenNode } from "./definition.ts";
import { type Layout, layOut, NODE_SIZE, type Outline } from "./layout.ts";
import type { Marks, StepNode } from "./step.tsx";
import type { WireEdge } from "./wire.tsx";
import { answerOf, summaryOf, titleOf } from "./wording.ts";

/** Every node has one size, so none has to be measured before its edges are drawn. */
const GEOMETRY = {
  ...NODE_SIZE,
  measured: NODE_SIZE,
  handles: [
    { type: "target" as const, position: Position.Top, x: NODE_SIZE.width / 2, y: 0 },
    { type: "source" as const, position: Position.Bottom, x: NODE_SIZE.width / 2, y: NODE_SIZE.height },
  ],
};

function outlineOf(written: WrittenNode[]): Outline {
  const indexes = new Map(written.map(({ key }, index) => [key, index]));
  const edges = written.flatMap((node, to) => {
    const dependencies = node.dependsOn.flatMap((key) => written[indexes.get(key) ?? -1] ?? []);
    return dependencies.map((before) => ({
      from: indexes.get(before.key) ?? 0,
      to,
      label: answerOf(before, node, dependencies).slice(0, 24),
    }));
  });
  return { count: written.length, edges };
}

/** Keeps the identity of every part that is unchanged, which is what spares React from drawing it again. */
function useUnchanged<T>(value: T): T {
  const last = useRef(value);
  last.current = replaceEqualDeep(last.current, value);
  return last.current;
}

export function useElements(
  written: WrittenNode[],
  marksOf: (key: string) => Marks,
  currentKey: string | null,
): { nodes: StepNode[]; edges: WireEdge[]; layout: Layout } {
  const outline = useUnchanged(outlineOf(written));
  const layout = useMemo(() => layOut(outline), [outline]);
  const nodes = written.map((node, index): StepNode => {
    const { key, type } = node;
    const { title = titleOf(node), note = summaryOf(node), ...marks } = marksOf(key);
    return {
      ...GEOMETRY,
      id: String(index),
      type: "step",
      position: layout.corners[index] ?? { x: 0, y: 0 },
      data: { key, type, title, note, isCurrent: key === currentKey, ...marks },
    };
  });
  const edges = outline.edges.map(({ from, to, label }, index): WireEdge => {
    const [before, after] = [nodes[from]?.data, nodes[to]?.data];
    const isDead = before?.status === "skipped" || after?.status === "skipped";
    return {
      id: `${from}-${to}`,
      type: "wire",
      source: String(from),
      target: String(to),
      label,
      ariaLabel: `${before?.key} leads to ${after?.key}`,
      className: isDead ? "dead" : before?.status === "completed" ? "taken" : "",
      data: { bends: layout.bends[index] ?? [] },
    };
  });
  return { nodes: useUnchanged(nodes), edges: useUnchanged(edges), layout };
}
