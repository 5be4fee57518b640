import { X } from "lucide-react";
import { IconButton } from "../ui/icon-button.tsx";

export function PanelHeader({ title, onClose }: { title: string; onClose(): void }) {
  return (
    <div className="section-header">
      <h2 className="subhead">{title}</h2>
      <IconButton label="Close the node" icon={X} onClick={onClose} />
    </div>
  );
}
