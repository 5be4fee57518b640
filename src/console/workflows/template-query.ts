import { useRead } from "../api/read.ts";

export function useTemplate(id: string) {
  return useRead(
    {
      workflowTemplate: {
        $: { id },
        id: true,
        name: true,
        description: true,
        definition: true,
        version: true,
        isActive: true,
        versions: { version: true, definition: true, createdAt: true },
      },
    },
    { tables: ["workflow_templates"] },
  );
}

export type Template = NonNullable<NonNullable<ReturnType<typeof useTemplate>["data"]>["workflowTemplate"]>;
