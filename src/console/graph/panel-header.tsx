import { X } from "lucide-react";

export function PanelHeader({ title, onClose }: { title: string; onClose(): void }) {
  return (
    <div className="section-header">
      <h2 className="subhead">{title}</h2>
      <button type="button" className="button quiet icon" aria-label="Close the node" onClick={onClose}>
        <X />
      </button>
    </div>
  );
}
