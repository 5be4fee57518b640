import {
  Bot,
  Boxes,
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
  { title: "My work", href: "/", icon: Inbox, paths: /^\/($|tasks\/.)/, isOpenTo: () => true },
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
