import type { Schema } from "../../../client/index.ts";
import { useAll, useRead } from "../../api/read.ts";
import { useViewer } from "../../api/viewer.ts";
import { useEditing } from "./editing.ts";

/** The connectors, tools and workflows that a definition can name. */

interface Named {
  name: string;
  service: { id: string } | null | undefined;
}

/** As the server looks a name up: in the workflow's own service, and then among those with none. */
function useInReach<Row extends Named>(rows: Row[] = []): Row[] {
  const { serviceId } = useEditing();
  const own = rows.filter(({ service }) => service && service.id === serviceId);
  return [...own, ...rows.filter(({ name, service }) => !service && own.every((row) => row.name !== name))];
}

export function useConnectors(kind: Schema.ConnectorKind) {
  const { can, ifMay } = useViewer();
  const { data } = useAll(
    (page) => ({
      connectors: { $: page, id: true, name: true, kind: true, service: ifMay("service:read", { id: true }) },
    }),
    ({ connectors }) => connectors,
    { tables: ["connectors"], enabled: can("workflow:view") },
  );
  return useInReach(data).filter((connector) => connector.kind === kind);
}

export function useTemplates() {
  const { can, ifMay } = useViewer();
  const { data } = useAll(
    (page) => ({ workflowTemplates: { $: page, id: true, name: true, service: ifMay("service:read", { id: true }) } }),
    ({ workflowTemplates }) => workflowTemplates,
    { tables: ["workflow_templates"], enabled: can("workflow:view") },
  );
  return useInReach(data);
}

/** The connector in a tool's name. Empty for a built-in tool. */
export const sourceOfTool = (tool: string): string => tool.slice(0, Math.max(tool.indexOf("."), 0));

/** A connector is asked for its tools only once it is chosen. `problem` says why there is no list. */
export function useTools(source: string) {
  const connectorId = useConnectors("MCP").find(({ name }) => name === source)?.id;
  const mayList = useViewer().can("workflow:create");
  const enabled = mayList && (source === "" || connectorId !== undefined);
  const { data, error } = useRead(
    { workflowTools: { $: { connectorId }, name: true, description: true, inputSchema: true } },
    { tables: ["connectors"], enabled },
  );
  return { tools: (enabled && data?.workflowTools) || [], isListed: mayList && !error, error };
}
