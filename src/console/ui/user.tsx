import { Bot } from "lucide-react";
import { type Person, useViewer } from "../api/viewer.ts";
import type { Option } from "./option-list.tsx";

export const nameOf = (user: Person): string => user.name || user.email;

export function Avatar({ user }: { user: Person | null | undefined }) {
  return (
    <span className="avatar" aria-hidden="true" data-letter={user?.kind === "AGENT" ? "" : initialOf(user)}>
      {user?.kind === "AGENT" && <Bot />}
    </span>
  );
}

const initialOf = (user: Person | null | undefined): string => (user ? ([...nameOf(user)][0] ?? "") : "?");

export const userOption = (user: Person): Option => ({
  value: user.id,
  label: nameOf(user),
  note: user.name ? user.email : undefined,
  icon: <Avatar user={user} />,
});

/** Without `user:read` a viewer knows others by their id alone. */
export function UserName({ user, id }: { user: Person | null | undefined; id?: string | null }) {
  const { me } = useViewer();
  const known = user ?? (id === me.id ? me : null);
  return (
    <span className="user" title={known?.email}>
      <Avatar user={known} />
      <bdi>{known ? nameOf(known) : id ? `User ${id}` : "Someone"}</bdi>
      {known?.kind === "AGENT" && <span className="visually-hidden">(agent)</span>}
    </span>
  );
}
