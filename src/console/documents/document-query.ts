import { useRead } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { CARD } from "./summary.ts";

export function useDocument(id: string) {
  const { ifMay } = useViewer();
  return useRead(
    {
      document: {
        $: { id },
        ...CARD,
        mediaType: true,
        error: true,
        url: true,
        description: true,
        createdAt: true,
        parent: { id: true, name: true },
        segments: { label: true, page: true, x: true, y: true, width: true, height: true, image: { id: true } },
        task: ifMay("task:read", { id: true, title: true }),
        service: ifMay("service:read", SERVICE),
        createdBy: ifMay("user:read", PERSON),
      },
    },
    { tables: ["documents", "services", "tasks"] },
  );
}

export type Document = NonNullable<NonNullable<ReturnType<typeof useDocument>["data"]>["document"]>;
