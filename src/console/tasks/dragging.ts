import {
  type Announcements,
  type CollisionDetection,
  type KeyboardCoordinateGetter,
  KeyboardSensor,
  MouseSensor,
  pointerWithin,
  rectIntersection,
  TouchSensor,
  useSensor,
  useSensors,
} from "@dnd-kit/core";

/** An arrow key takes the card to the next column at once. */
const toNextColumn: KeyboardCoordinateGetter = (event, { currentCoordinates, context }) => {
  const by = { ArrowRight: 1, ArrowLeft: -1 }[event.code];
  const { collisionRect: card, droppableRects } = context;
  if (!by || !card) return undefined;
  event.preventDefault();
  const middleOf = ({ left, width }: { left: number; width: number }): number => left + width / 2;
  const distances = [...droppableRects.values()].map((column) => (middleOf(column) - middleOf(card)) * by);
  const distance = Math.min(...distances.filter((each) => each > card.width / 2));
  return Number.isFinite(distance) ? { ...currentCoordinates, x: currentCoordinates.x + distance * by } : undefined;
};

/** Enter is left to open the task. */
const KEYBOARD = {
  coordinateGetter: toNextColumn,
  keyboardCodes: { start: ["Space"], cancel: ["Escape", "Tab"], end: ["Space", "Enter"] },
  scrollBehavior: "instant" as const,
};
const MOUSE = { activationConstraint: { distance: 5 } };
/** A finger that moves at once scrolls. */
const TOUCH = { activationConstraint: { delay: 250, tolerance: 8 } };

export const useBoardSensors = () =>
  useSensors(useSensor(MouseSensor, MOUSE), useSensor(TouchSensor, TOUCH), useSensor(KeyboardSensor, KEYBOARD));

export const columnUnder: CollisionDetection = (dragged) =>
  dragged.pointerCoordinates ? pointerWithin(dragged) : rectIntersection(dragged);

const announcements: Announcements = {
  onDragStart: ({ active }) => `Picked up task ${active.id}.`,
  onDragOver: ({ active, over }) => (over ? `Task ${active.id} is over ${over.data.current?.label}.` : undefined),
  onDragEnd: ({ active, over }) => `Dropped task ${active.id}${over ? ` on ${over.data.current?.label}` : ""}.`,
  onDragCancel: ({ active }) => `Task ${active.id} stays where it was.`,
};

export const ACCESSIBILITY = {
  announcements,
  screenReaderInstructions: {
    draggable: "To change its status, press Space, then the left or right arrow, and Space again. Escape cancels.",
  },
};
