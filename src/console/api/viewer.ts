import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { createContext, use } from "react";
import { VIEWER_KEY } from "./cache.ts";
import { arp } from "./session.ts";

export const PERSON = { id: true, name: true, email: true, kind: true } as const;

export interface Person {
  id: string;
  name: string | null;
  email: string;
  kind: string;
}

export interface Viewer {
  me: Person;
  /** Whether they hold all of these permissions. */
  can(...codes: string[]): boolean;
  /** Leaves a part out of a selection, since one field that they may not read would fail the whole query. */
  ifMay<const S>(code: string, selection: S): S | undefined;
}

function toViewer({ me, myPermissions }: { me: Person; myPermissions: string[] }): Viewer {
  const held = new Set(myPermissions);
  return {
    me,
    can: (...codes) => codes.every((code) => held.has(code)),
    ifMay: (code, selection) => (held.has(code) ? selection : undefined),
  };
}

export function useViewerQuery(): UseQueryResult<Viewer> {
  return useQuery({
    queryKey: VIEWER_KEY,
    queryFn: ({ signal }) => arp.query({ me: PERSON, myPermissions: true }, { signal }),
    select: toViewer,
    meta: { tables: ["users", "roles", "permissions"] },
  });
}

export const ViewerContext = createContext<Viewer | null>(null);

export function useViewer(): Viewer {
  const viewer = use(ViewerContext);
  if (!viewer) throw new Error("nobody is signed in");
  return viewer;
}
