import type { LucideIcon } from "lucide-react";

export function IconButton({ label, icon: Icon, onClick }: { label: string; icon: LucideIcon; onClick(): void }) {
  return (
    <button type="button" className="button quiet icon" aria-label={label} title={label} onClick={onClick}>
      <Icon />
    </button>
  );
}
