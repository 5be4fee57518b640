import { Redirect } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { NoAccess, NotFound } from "../ui/states.tsx";
import { AdminPage } from "./admin-page.tsx";
import { Audit } from "./audit.tsx";
import { Connectors } from "./connectors.tsx";
import { AllKeys } from "./keys.tsx";
import { Organizations } from "./organizations.tsx";
import { Roles } from "./roles.tsx";
import { adminTabs } from "./tabs.ts";
import { Users } from "./users.tsx";
import { Webhooks } from "./webhooks.tsx";

const VIEWS = new Map(
  Object.entries({
    users: Users,
    roles: Roles,
    organizations: Organizations,
    keys: AllKeys,
    connectors: Connectors,
    webhooks: Webhooks,
    audit: Audit,
  }),
);

export default function Admin({ tab }: { tab: string | undefined }) {
  const tabs = adminTabs(useViewer());
  if (!tab) return <Redirect to={tabs[0]?.href ?? "/"} replace />;
  const View = VIEWS.get(tab);
  if (View && tabs.some(({ href }) => href === `/admin/${tab}`)) return <View />;
  return <AdminPage>{View ? <NoAccess /> : <NotFound />}</AdminPage>;
}
