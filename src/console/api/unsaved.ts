import { useSyncExternalStore } from "react";
import { createStore, recall, remember, type Store } from "./store.ts";
import { useViewer } from "./viewer.ts";

/** Held outside the views, since the answer to a save can come after its view was left and opened again. */
const texts = new Map<string, Store<string | null>>();

function storeOf(key: string): Store<string | null> {
  const known = texts.get(key);
  if (known) return known;
  const store = createStore(recall("sessionStorage", key));
  store.subscribe(() => remember("sessionStorage", key, store.get()));
  texts.set(key, store);
  return store;
}

type Unsaved = [text: string | null, set: (text: string | null) => void, latest: () => string | null];

/** A text that is not saved yet, or null. It outlasts a reload and a visit to another page, in this tab. */
export function useUnsaved(name: string): Unsaved {
  const { get, set, subscribe } = storeOf(`arp.unsaved.${useViewer().me.id}.${name}`);
  return [useSyncExternalStore(subscribe, get), set, get];
}
