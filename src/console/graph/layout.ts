import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";

export const NODE_SIZE = { width: 232, height: 72 };

export interface Point {
  x: number;
  y: number;
}

/** Nodes go by their position in the list, since a key can be any text. */
export interface Outline {
  count: number;
  edges: { from: number; to: number; label: string }[];
}

export interface Layout {
  /** The top left corner of each node. */
  corners: Point[];
  /** For each edge, the points that lead it around the nodes between its ends. */
  bends: Point[][];
}

/** Past this many nodes and rows that edges cross, a layered layout would hold the page for seconds. */
const MOST_LAYERED = 1500;
const GAP = { x: 28, y: 48 };
const PITCH = { x: NODE_SIZE.width + GAP.x, y: NODE_SIZE.height + GAP.y };

export function layOut(outline: Outline): Layout {
  const plain = inRows(outline);
  const rowOf = (index: number): number => (plain.corners[index]?.y ?? 0) / PITCH.y;
  const size = outline.edges.reduce((sum, { from, to }) => sum + Math.max(1, rowOf(to) - rowOf(from)), outline.count);
  if (size > MOST_LAYERED) return plain;

  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>().setGraph({
    nodesep: GAP.x,
    ranksep: GAP.y,
    edgesep: GAP.x,
  });
  const ids = Array.from({ length: outline.count }, (_, index) => `n${index}`);
  for (const id of ids) graph.setNode(id, { ...NODE_SIZE });
  for (const { from, to } of outline.edges) graph.setEdge(`n${from}`, `n${to}`, {});
  try {
    layout(graph);
  } catch {
    // It recurses along the longest path, and gives up on some cycles.
    return plain;
  }
  return {
    corners: ids.map((id) => {
      const { x = 0, y = 0 } = graph.node(id);
      return { x: x - NODE_SIZE.width / 2, y: y - NODE_SIZE.height / 2 };
    }),
    bends: outline.edges.map(({ from, to }) => graph.edge(`n${from}`, `n${to}`).points?.slice(1, -1) ?? []),
  };
}

/** Each node one row below the last that it depends on, with no care for crossings. */
function inRows({ count, edges }: Outline): Layout {
  const nodes = Array.from({ length: count }, () => ({ row: 0, waits: 0, next: [] as number[] }));
  for (const { from, to } of edges) {
    nodes[from]?.next.push(to);
    const target = nodes[to];
    if (target) target.waits++;
  }
  const placed = nodes.filter((node) => node.waits === 0);
  for (const node of placed) {
    for (const after of node.next.flatMap((index) => nodes[index] ?? [])) {
      after.row = Math.max(after.row, node.row + 1);
      if (--after.waits === 0) placed.push(after);
    }
  }
  const filled: number[] = [];
  const corners = nodes.map(({ row }) => {
    const column = filled[row] ?? 0;
    filled[row] = column + 1;
    return { x: column * PITCH.x, y: row * PITCH.y };
  });
  return { corners, bends: [] };
}
