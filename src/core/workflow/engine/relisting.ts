import { isObject, readJson } from "../../values/json.ts";
import { timeSlices } from "../../values/time-limit.ts";
import type { Definition } from "../definition/definition.ts";
import type { Conditions, State } from "./state.ts";
import { Transition } from "./transition.ts";

/** Fits the items of an unfinished forEach to its list, once the context has changed. */

export interface Listed {
  index: number;
  element: string;
  /** `fixed`: it is done or under way. `kept`: it may get another element, and must not be forgotten. */
  hold: "fixed" | "kept" | "free";
}

export interface Relisting<T> {
  /** For each element of the new list, the item that goes on with it, if any. */
  items: (T | undefined)[];
  dropped: T[];
}

/** The list as it comes out now. Throws where its expression fails. */
export async function elementsOf(
  definition: Definition,
  state: State,
  key: string,
  now: Conditions,
): Promise<string[]> {
  const transition = new Transition(definition, state, now);
  const { forEach } = transition.node(key);
  const pause = timeSlices();
  for (const wanted of transition.evaluator.prepare(key)) {
    if (wanted) await state.texts?.load(wanted);
    await pause();
  }
  return forEach ? transition.evaluator.elements(forEach) : [];
}

const inKeyOrder = (_: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
const canonical = (json: string): string => JSON.stringify(readJson(json), inKeyOrder);

/**
 * An item follows its element to wherever that stands now, so none is done twice. One whose element is gone takes the
 * new element at its own index, unless it is fixed. The caller refuses where any but free ones are dropped.
 */
export async function relist<T extends Listed>(old: readonly T[], elements: readonly string[]): Promise<Relisting<T>> {
  const pause = timeSlices();
  const places = new Map<string, Set<number>>();
  for (const [index, element] of elements.entries()) {
    const value = canonical(element);
    places.set(value, (places.get(value) ?? new Set<number>()).add(index));
    await pause();
  }

  const items: (T | undefined)[] = elements.map(() => undefined);
  const placeAll = async (among: readonly T[], choose: (item: T, free: Set<number>) => number | undefined) => {
    const left: T[] = [];
    for (const item of among) {
      const free = places.get(canonical(item.element)) ?? new Set();
      const index = choose(item, free);
      if (index === undefined) left.push(item);
      else items[index] = item;
      free.delete(index ?? -1);
      await pause();
    }
    return left;
  };
  // Of equal elements, those that must not be lost choose first, and each keeps its own index where it can.
  const homeless: T[] = [];
  for (const hold of ["fixed", "kept", "free"]) {
    const own = old.filter((item) => item.hold === hold);
    const moved = await placeAll(own, ({ index }, free) => (free.has(index) ? index : undefined));
    homeless.push(...(await placeAll(moved, (_, [first]) => first)));
  }
  const dropped = await placeAll(homeless, ({ index, hold }) =>
    hold !== "fixed" && index < items.length && !items[index] ? index : undefined,
  );
  return { items, dropped };
}
