import {
  Bot,
  Boxes,
  ChartColumn,
  CircleDot,
  Files,
  Inbox,
  ListChecks,
  type LucideIcon,
  MessageSquare,
  Play,
  Settings,
  Workflow,
} from "lucide-react";
import { adminTabs } from "../admin/tabs.ts";
import type { Viewer } from "../api/viewer.ts";

interface Section {
  title: string;
  href: string;
  icon: LucideIcon;
  /** The paths under which it is the current one. */
  paths: RegExp;
  isOpenTo(viewer: Viewer): boolean;
}

const needs = (code: string) => (viewer: Viewer) => viewer.can(code);

export const SECTIONS: Section[] = [
  { title: "Inbox", href: "/inbox", icon: Inbox, paths: /^\/inbox\b/, isOpenTo: () => true },
  { title: "My work", href: "/", icon: CircleDot, paths: /^\/($|tasks\/.)/, isOpenTo: () => true },
  { title: "All tasks", href: "/tasks", icon: ListChecks, paths: /^\/tasks\/?$/, isOpenTo: needs("task:read") },
  {
    title: "Messages",
    href: "/messages",
    icon: MessageSquare,
    paths: /^\/messages\b/,
    isOpenTo: needs("message:read"),
  },
  { title: "Documents", href: "/documents", icon: Files, paths: /^\/documents\b/, isOpenTo: needs("document:read") },
  { title: "Runs", href: "/runs", icon: Play, paths: /^\/runs\b/, isOpenTo: needs("workflow:view") },
  { title: "Workflows", href: "/workflows", icon: Workflow, paths: /^\/workflows\b/, isOpenTo: needs("workflow:view") },
  {
    title: "Insights",
    href: "/insights",
    icon: ChartColumn,
    paths: /^\/insights\b/,
    isOpenTo: ({ can }) => ["workflow:view", "agent:manage", "connector:manage"].some((code) => can(code)),
  },
  { title: "Agents", href: "/agents", icon: Bot, paths: /^\/agents\b/, isOpenTo: needs("agent:manage") },
  { title: "Services", href: "/services", icon: Boxes, paths: /^\/services\b/, isOpenTo: needs("service:read") },
  {
    title: "Admin",
    href: "/admin",
    icon: Settings,
    paths: /^\/admin\b/,
    isOpenTo: (viewer) => adminTabs(viewer).length > 0,
  },
];
