import { useAll } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";

/** The users with their roles. Undefined until they are read, and for a viewer who may not read them. */
export function usePeople() {
  const { can, ifMay } = useViewer();
  return useAll(
    (page) => ({ users: { $: page, ...PERSON, roles: ifMay("role:read", { name: true }) } }),
    ({ users }) => users,
    { tables: ["users", "roles"], enabled: can("user:read") },
  ).data;
}
