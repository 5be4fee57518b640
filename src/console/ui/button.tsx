import { useMutation } from "@tanstack/react-query";
import type { LucideIcon } from "lucide-react";
import { announce, announceFailure } from "./toast.tsx";

export interface ButtonLook {
  label: string;
  /** What it acts on, for a button that stands among others with its label. */
  subject?: string | undefined;
  icon?: LucideIcon;
  look?: "primary" | "quiet" | "danger";
}

export function Button(props: ButtonLook & { onClick(): void; disabled?: boolean; isBusy?: boolean }) {
  const { label, subject, icon: Icon, look = "", onClick, disabled, isBusy } = props;
  return (
    <button
      type="button"
      className={`button ${look}`}
      aria-label={subject && `${label} ${subject}`}
      disabled={disabled}
      // A disabled button would lose the focus.
      aria-disabled={isBusy || undefined}
      onClick={() => isBusy || onClick()}
    >
      {Icon && <Icon />}
      {label}
    </button>
  );
}

/** Acts at once, and says how it went. */
export function ActionButton({ act, done, ...look }: ButtonLook & { act(): Promise<unknown>; done: string }) {
  const action = useMutation({ mutationFn: () => act().then(() => announce(done), announceFailure) });
  return <Button {...look} isBusy={action.isPending} onClick={() => action.mutate()} />;
}
