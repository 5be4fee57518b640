import { useState } from "react";
import { recall, remember } from "./store.ts";
import { useViewer } from "./viewer.ts";

/** A text that is not saved yet, or null. It outlasts a reload and a visit to another page, in this tab. */
export function useUnsaved(name: string): [string | null, (text: string | null) => void] {
  const key = `arp.unsaved.${useViewer().me.id}.${name}`;
  const [state, setState] = useState(() => ({ key, text: recall("sessionStorage", key) }));
  const set = (text: string | null): void => {
    remember("sessionStorage", key, text);
    setState({ key, text });
  };
  return [state.key === key ? state.text : recall("sessionStorage", key), set];
}
