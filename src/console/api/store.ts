import { useSyncExternalStore } from "react";

export interface Store<T> {
  get(): T;
  set(value: T): void;
  subscribe(listener: () => void): () => void;
}

/** A value that lives outside React. */
export function createStore<T>(initial: T): Store<T> {
  let current = initial;
  const listeners = new Set<() => void>();
  return {
    get: () => current,
    set(value) {
      if (value === current) return;
      current = value;
      for (const listener of listeners) listener();
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export const useStore = <T>(store: Store<T>): T => useSyncExternalStore(store.subscribe, store.get);

type Area = "localStorage" | "sessionStorage";

/** Storage may be blocked or full. The console then works on, and forgets at a reload. */
export function recall(area: Area, key: string): string | null {
  try {
    return window[area].getItem(key);
  } catch {
    return null;
  }
}

export function remember(area: Area, key: string, value: string | null): void {
  try {
    if (value === null) window[area].removeItem(key);
    else window[area].setItem(key, value);
  } catch {}
}

/** A text that outlasts a reload, and is the same in every tab. */
export function createSharedStore(key: string): Store<string | null> {
  const store = createStore(recall("localStorage", key));
  store.subscribe(() => remember("localStorage", key, store.get()));
  addEventListener("storage", () => store.set(recall("localStorage", key)));
  return store;
}
