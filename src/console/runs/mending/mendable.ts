import { useRead } from "../../api/read.ts";
import { isHidden } from "../workflow-name.ts";

/** What mending a run starts from. */
export function useMendable(id: string) {
  const { data } = useRead(
    {
      workflowInstance: {
        $: { id },
        id: true,
        context: true,
        templateVersion: true,
        template: { id: true, name: true, version: true },
      },
    },
    { tables: ["workflow_instances", "workflow_templates"] },
  );
  return data?.workflowInstance;
}

export type Mendable = NonNullable<ReturnType<typeof useMendable>>;

export const hasNewerVersion = ({ template, templateVersion }: Mendable): boolean =>
  !isHidden(template) && template.version > templateVersion;

export const leftAlone = (nodes: { nodeKey: string }[]): string =>
  `${nodes.map(({ nodeKey }) => `“${nodeKey}”`).join(", ")} stays failed, since nobody knows whether its call arrived`;
