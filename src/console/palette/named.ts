import { Bot, Boxes, MessageSquare, Plug, Settings, UserRound, Workflow } from "lucide-react";
import { adminTabs } from "../admin/tabs.ts";
import { useAll, useRead } from "../api/read.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { nameOf } from "../ui/user.tsx";
import { type Place, placeOf } from "./place.ts";

const NEWEST = { first: 100, order: "NEWEST_FIRST" } as const;
const MESSAGE_LENGTH = 500;

/** What is found by its name. The index knows only whole words, so the newest records are here too. */
export function useNamed(): { places: Place[]; isLoading: boolean } {
  const viewer = useViewer();
  const { can, ifMay } = viewer;
  const only = (code: string) => ({ tables: [], enabled: can(code) });
  const users = useAll(
    (page) => ({ users: { $: page, ...PERSON } }),
    (answer) => answer.users,
    only("user:read"),
  );
  const services = useAll(
    (page) => ({ services: { $: page, id: true, name: true } }),
    (answer) => answer.services,
    only("service:read"),
  );
  const workflows = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true } }),
    (answer) => answer.workflowTemplates,
    only("workflow:view"),
  );
  const titled = { $: NEWEST, id: true, title: true } as const;
  const newest = useRead(
    {
      me: { id: true },
      myTasks: ifMay("task:read", { ...titled, $: { first: NEWEST.first } }),
      tasks: ifMay("task:read", titled),
      notes: ifMay("note:read", titled),
      workflowInstances: ifMay("workflow:view", titled),
      documents: ifMay("document:read", { $: NEWEST, id: true, name: true }),
      connectors: ifMay("connector:manage", { $: NEWEST, id: true, name: true }),
      messages: ifMay("message:read", { $: NEWEST, id: true, content: true, senderId: true, receivers: true }),
    },
    { tables: [] },
  );
  const {
    myTasks = [],
    tasks = [],
    notes = [],
    workflowInstances = [],
    documents = [],
    connectors = [],
    messages = [],
  } = newest.data ?? {};
  const places: Place[] = [
    ...adminTabs(viewer).map((tab) => ({ ...tab, kind: "Admin", icon: Settings })),
    ...(workflows.data ?? []).map(({ id, name }) => ({
      kind: "Workflow",
      icon: Workflow,
      title: name,
      href: `/workflows/${id}`,
    })),
    ...(services.data ?? []).map(({ id, name }) => ({
      kind: "Service",
      icon: Boxes,
      title: name,
      href: `/services/${id}`,
    })),
    ...(users.data ?? []).map((user) => ({
      ...(user.kind === "AGENT" ? { kind: "Agent", icon: Bot } : { kind: "Person", icon: UserRound }),
      title: nameOf(user),
      detail: user.email,
      href:
        user.id === viewer.me.id
          ? "/account"
          : `/${user.kind === "AGENT" && can("agent:manage") ? "agents" : "messages"}/${user.id}`,
    })),
    ...connectors.map(({ id, name }) => ({
      kind: "Connector",
      icon: Plug,
      title: name,
      href: `/admin/connectors#${id}`,
    })),
    ...[...myTasks, ...tasks].map((task) => placeOf("TASK", task)),
    ...documents.map(({ id, name }) => placeOf("DOCUMENT", { id, title: name })),
    ...notes.map((note) => placeOf("NOTE", note)),
    ...workflowInstances.map((run) => placeOf("RUN", run)),
    ...messages.flatMap(({ id, content, senderId, receivers }) => {
      // The console shows only one's own conversations.
      const otherId = senderId === viewer.me.id ? receivers[0] : receivers.includes(viewer.me.id) && senderId;
      const title = content.slice(0, MESSAGE_LENGTH);
      return otherId ? { kind: "Message", icon: MessageSquare, title, href: `/messages/${otherId}#${id}` } : [];
    }),
  ];
  return { places, isLoading: [users, services, workflows, newest].some(({ isLoading }) => isLoading) };
}
