import { type ReactNode, useEffect, useRef } from "react";
import { Scroller } from "../../ui/page.tsx";

/** On a narrow screen it stands under the graph, so one that somebody `opened` is scrolled to. */
export function SidePanel({
  label,
  opened = false,
  children,
}: {
  label: string;
  opened?: boolean;
  children: ReactNode;
}) {
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (opened && matchMedia("(max-width: 60rem)").matches) top.current?.scrollIntoView({ block: "center" });
  }, [opened]);
  return (
    <Scroller className="side editor-panel" label={label}>
      <div ref={top} className="panel-top" />
      {children}
    </Scroller>
  );
}
