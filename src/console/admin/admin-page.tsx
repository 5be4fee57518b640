import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { Page, Tabs } from "../ui/page.tsx";
import { adminTabs } from "./tabs.ts";

export function AdminPage({ actions, children }: { actions?: ReactNode; children: ReactNode }) {
  const [path] = useLocation();
  return (
    <Page title="Admin" actions={actions} bar={<Tabs label="Admin" tabs={adminTabs(useViewer())} current={path} />}>
      {children}
    </Page>
  );
}
