import { ROLE } from "../../core/values/built-in.ts";
import { useAll } from "./read.ts";
import { labelOfService, type NamedService, SERVICE } from "./services.ts";
import { PERSON, type Person, useViewer } from "./viewer.ts";

/** What pickers offer. Each is empty for a user who may not read it. */

export interface Choice {
  value: string;
  label: string;
}

/** Undefined until they are read. */
export function useUsers(): Person[] | undefined {
  const enabled = useViewer().can("user:read");
  return useAll(
    (page) => ({ users: { $: page, ...PERSON } }),
    ({ users }) => users,
    { tables: ["users"], enabled },
  ).data;
}

export const labelOfUser = ({ name, email }: Pick<Person, "name" | "email">): string =>
  name ? `${name} (${email})` : email;

export function useUserChoices(): Choice[] {
  return (useUsers() ?? []).map((user) => ({ value: user.id, label: labelOfUser(user) }));
}

const EVERYONE = String(ROLE.everyone);

/** The roles that a user can be listed in. With `grantable`, only those that hold nothing which the viewer lacks. */
export const useRoleChoices = ({ grantable = false } = {}): Choice[] => useRoles(grantable).choices;

/** For a new person or agent. The examples offer their tasks to the preset role, so it holds while the choices load. */
export function useNewcomersRoles(): { choices: Choice[]; preset: string[] } {
  const { choices, isLoading } = useRoles(true);
  const usual = String(ROLE.user);
  return { choices, preset: isLoading || choices.some(({ value }) => value === usual) ? [usual] : [] };
}

function useRoles(grantable: boolean): { choices: Choice[]; isLoading: boolean } {
  const { can, ifMay } = useViewer();
  const { data = [], isLoading } = useAll(
    (page) => ({ roles: { $: page, id: true, name: true, permissions: ifMay("permission:read", { code: true }) } }),
    ({ roles }) => roles,
    { tables: ["roles"], enabled: can("role:read") },
  );
  const offered = data.filter(
    ({ id, permissions = [] }) => id !== EVERYONE && (!grantable || can(...permissions.map(({ code }) => code))),
  );
  return { choices: offered.map(named), isLoading };
}

/** Undefined until they are read. */
export function useServices(): NamedService[] | undefined {
  const enabled = useViewer().can("service:read");
  return useAll(
    (page) => ({ services: { $: page, ...SERVICE } }),
    ({ services }) => services,
    { tables: ["services"], enabled },
  ).data;
}

export function useServiceChoices(): Choice[] {
  return (useServices() ?? []).map((service) => ({ value: service.id, label: labelOfService(service) }));
}

export function useOrganizationChoices(): Choice[] {
  const { data = [] } = useAll(
    (page) => ({ organizations: { $: page, id: true, name: true } }),
    ({ organizations }) => organizations,
    { tables: ["organizations"] },
  );
  return data.map(named);
}

/** A name is unique only within a service, so each is given with its service. */
export const templateChoice = ({
  id,
  name,
  service,
}: {
  id: string;
  name: string;
  service: NamedService | null | undefined;
}): Choice => ({
  value: id,
  label: service ? `${name} in ${labelOfService(service)}` : name,
});

export function useTemplateChoices(): Choice[] {
  const { can, ifMay } = useViewer();
  const { data = [] } = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true, service: ifMay("service:read", SERVICE) } }),
    ({ workflowTemplates }) => workflowTemplates,
    { tables: ["workflow_templates", "services"], enabled: can("workflow:view") },
  );
  return data.map(templateChoice);
}

const named = ({ id, name }: { id: string; name: string }): Choice => ({ value: id, label: name });
