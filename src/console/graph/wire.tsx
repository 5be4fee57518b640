import { BaseEdge, type Edge, type EdgeProps } from "@xyflow/react";
import { memo } from "react";
import type { Point } from "./layout.ts";

export type WireEdge = Edge<{ bends: Point[] }, "wire">;

/** A dependency, drawn through the points that the layout found for it. */
export const Wire = memo(({ sourceX, sourceY, targetX, targetY, data, label }: EdgeProps<WireEdge>) => {
  const bends = data?.bends ?? [];
  // Between neighbouring rows, one curve is calmer than two.
  const points = [...(bends.length > 1 ? bends : []), { x: targetX, y: targetY }];
  let last = { x: sourceX, y: sourceY };
  let path = `M${last.x},${last.y}`;
  for (const point of points) {
    const middle = (last.y + point.y) / 2;
    path += ` C${last.x},${middle} ${point.x},${middle} ${point.x},${point.y}`;
    last = point;
  }
  const arrow = `m-4,-5 l4,5 l4,-5`;
  return <BaseEdge path={`${path} ${arrow}`} label={label} labelX={targetX} labelY={targetY - 18} />;
});
