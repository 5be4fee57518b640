import { useReactFlow, type Viewport } from "@xyflow/react";
import { type FocusEvent, type RefObject, useEffect, useEffectEvent, useRef } from "react";
import { type Layout, NODE_SIZE, type Point } from "./layout.ts";
import type { StepNode } from "./step.tsx";

const MARGIN = 32;
const LEAST_READABLE_ZOOM = 0.55;
const ZOOM_ON_A_PART = 0.85;

interface Size {
  width: number;
  height: number;
}

function centredOn(corner: Point, size: Size, frame: Size, zoom: number): Viewport {
  const x = frame.width / 2 - (corner.x + size.width / 2) * zoom;
  return { x, y: frame.height / 2 - (corner.y + size.height / 2) * zoom, zoom };
}

/** The whole graph where that can be read, and else the part around `focus`. */
function overviewOf({ corners }: Layout, focus: Point, frame: Size): Viewport {
  const [xs, ys] = [corners.map(({ x }) => x), corners.map(({ y }) => y)];
  const corner = { x: Math.min(...xs), y: Math.min(...ys) };
  const width = Math.max(...xs) + NODE_SIZE.width - corner.x;
  const height = Math.max(...ys) + NODE_SIZE.height - corner.y;
  const zoom = Math.min(1, (frame.width - 2 * MARGIN) / width, (frame.height - 2 * MARGIN) / height);
  if (zoom >= LEAST_READABLE_ZOOM) return centredOn(corner, { width, height }, frame, zoom);
  const part = centredOn(focus, NODE_SIZE, frame, ZOOM_ON_A_PART);
  return { ...part, y: Math.min(MARGIN, part.y) };
}

function isInView(corner: Point, { x, y, zoom }: Viewport, frame: Size): boolean {
  const [left, top] = [corner.x * zoom + x, corner.y * zoom + y];
  const [right, bottom] = [left + NODE_SIZE.width * zoom, top + NODE_SIZE.height * zoom];
  return left >= 0 && top >= 0 && right <= frame.width && bottom <= frame.height;
}

/** Keeps in view where things happen, until the user moves the view themselves. Returns the handler for focus. */
export function useCamera(frameRef: RefObject<HTMLElement | null>, nodes: StepNode[], layout: Layout) {
  const flow = useReactFlow();
  const isReady = flow.viewportInitialized;
  const lastAimed = useRef<Viewport | null>(null);
  const frame = (): Size => ({
    width: frameRef.current?.clientWidth ?? 0,
    height: frameRef.current?.clientHeight ?? 0,
  });
  const current = nodes.find(({ data }) => data.isCurrent)?.position;
  const busy = nodes.find(({ data }) => ["running", "failed", "ready"].includes(data.status ?? ""))?.position;

  const aim = useEffectEvent((shown: Layout, focus = current ?? busy ?? shown.corners[0]) => {
    const [now, last] = [flow.getViewport(), lastAimed.current];
    const wasMoved =
      last && Math.abs(now.x - last.x) + Math.abs(now.y - last.y) + Math.abs(now.zoom - last.zoom) > 0.01;
    if (!focus || wasMoved || frame().width === 0) return;
    lastAimed.current = overviewOf(shown, focus, frame());
    void flow.setViewport(lastAimed.current);
  });
  const reveal = (corner: Point | undefined): void => {
    if (!corner || isInView(corner, flow.getViewport(), frame())) return;
    void flow.setViewport(centredOn(corner, NODE_SIZE, frame(), flow.getZoom()));
  };
  const revealCurrent = useEffectEvent((corner: Point | undefined) => {
    // Aiming comes first, since a view that was only shifted counts as the user's own from then on.
    if (corner && !isInView(corner, flow.getViewport(), frame())) aim(layout, corner);
    reveal(corner);
  });

  useEffect(() => {
    if (!isReady || !frameRef.current) return;
    aim(layout);
    const observer = new ResizeObserver(() => aim(layout));
    observer.observe(frameRef.current);
    return () => observer.disconnect();
  }, [isReady, frameRef, layout]);
  useEffect(() => {
    if (isReady && !current) aim(layout, busy);
  }, [isReady, layout, current, busy]);
  useEffect(() => {
    if (isReady) revealCurrent(current);
  }, [isReady, current]);

  return ({ target }: FocusEvent): void => {
    const id = target.closest(".react-flow__node")?.getAttribute("data-id");
    if (id && target.matches(":focus-visible")) reveal(nodes[Number(id)]?.position);
  };
}
