import { useReactFlow } from "@xyflow/react";
import { type FocusEvent, type RefObject, useEffect, useEffectEvent } from "react";
import { type Layout, NODE_SIZE } from "./layout.ts";
import type { StepNode } from "./step.tsx";

const MARGIN = 32;
const LEAST_READABLE_ZOOM = 0.55;
const ZOOM_ON_A_PART = 0.85;

/** Shows the whole graph where that can be read, and else the place where things happen. Returns the focus handler. */
export function useCamera(frame: RefObject<HTMLElement | null>, nodes: StepNode[], layout: Layout) {
  const flow = useReactFlow();

  const aim = useEffectEvent(({ corners }: Layout) => {
    const { clientWidth: width = 0, clientHeight: height = 0 } = frame.current ?? {};
    const [xs, ys] = [corners.map(({ x }) => x), corners.map(({ y }) => y)];
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    const size = { x: Math.max(...xs) + NODE_SIZE.width - left, y: Math.max(...ys) + NODE_SIZE.height - top };
    const fitting = Math.min(1, (width - 2 * MARGIN) / size.x, (height - 2 * MARGIN) / size.y);
    const busy = nodes.find(({ data }) => ["running", "failed", "ready"].includes(data.status ?? ""));
    const focus = nodes.find(({ data }) => data.isCurrent) ?? busy ?? nodes[0];
    if (!focus || width === 0) return;

    if (fitting >= LEAST_READABLE_ZOOM) {
      const [x, y] = [width / 2 - (left + size.x / 2) * fitting, height / 2 - (top + size.y / 2) * fitting];
      void flow.setViewport({ x, y, zoom: fitting });
    } else {
      const zoom = ZOOM_ON_A_PART;
      const x = width / 2 - (focus.position.x + NODE_SIZE.width / 2) * zoom;
      void flow.setViewport({ x, y: Math.min(MARGIN, height / 2 - focus.position.y * zoom), zoom });
    }
  });

  const isReady = flow.viewportInitialized;
  useEffect(() => {
    if (!isReady || !frame.current) return;
    const observer = new ResizeObserver(() => aim(layout));
    observer.observe(frame.current);
    return () => observer.disconnect();
  }, [isReady, frame, layout]);

  return ({ target }: FocusEvent): void => {
    const node = nodes[Number(target.closest(".react-flow__node")?.getAttribute("data-id") ?? Number.NaN)];
    if (!node || !target.matches(":focus-visible")) return;
    const { x, y } = node.position;
    void flow.setCenter(x + NODE_SIZE.width / 2, y + NODE_SIZE.height / 2, { zoom: flow.getZoom() });
  };
}
