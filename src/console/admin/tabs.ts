import type { Viewer } from "../api/viewer.ts";

/** The parts of Admin in which the viewer can change something, and with any of them the audit log. */
export function adminTabs({ can }: Viewer): { title: string; href: string }[] {
  const manages = (resource: string): boolean =>
    ["create", "update", "delete"].some((action) => can(`${resource}:read`, `${resource}:${action}`));
  const tabs = [
    manages("user") && { title: "Users", href: "/admin/users" },
    manages("role") && { title: "Roles", href: "/admin/roles" },
    can("organization:manage") && { title: "Organisations", href: "/admin/organizations" },
    can("user:read", "user:update") && { title: "Keys", href: "/admin/keys" },
    can("connector:manage") && { title: "Connectors", href: "/admin/connectors" },
    can("webhook:manage") && { title: "Webhooks", href: "/admin/webhooks" },
  ].filter((tab) => tab !== false);
  return tabs.length > 0 ? [...tabs, { title: "Audit log", href: "/admin/audit" }] : [];
}
