import { BaseEdge, type Edge, type EdgeProps } from "@xyflow/react";
import { memo } from "react";
import type { Point } from "./layout.ts";

export type WireEdge = Edge<{ bends: Point[] }, "wire">;

/** A straight end, so that the head of the arrow sits square on it. */
const STEM = 8;
const ARROW = `v${STEM} m-3.5,-4.5 l3.5,4.5 l3.5,-4.5`;

/** A dependency, drawn through the points that the layout found for it. */
export const Wire = memo(({ sourceX, sourceY, targetX, targetY, data, label }: EdgeProps<WireEdge>) => {
  // Between neighbouring rows, one curve is calmer than two.
  const bends = data && data.bends.length > 1 ? data.bends : [];
  const end = { x: targetX, y: targetY - STEM };
  const start = { x: sourceX, y: sourceY };
  let [last, path] = [start, `M${start.x},${start.y}`];
  for (const point of [...bends, end]) {
    const middle = (last.y + point.y) / 2;
    path += ` C${last.x},${middle} ${point.x},${middle} ${point.x},${point.y}`;
    last = point;
  }
  const labelAt = bends[1] ?? { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 };
  return <BaseEdge path={`${path} ${ARROW}`} label={label} labelX={labelAt.x} labelY={labelAt.y} />;
});
