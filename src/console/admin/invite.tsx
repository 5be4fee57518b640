import { Send } from "lucide-react";
import { useNewcomersRoles } from "../api/choices.ts";
import type { Person } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { FormDialog } from "../forms/form.tsx";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";
import { reveal } from "../ui/secret.tsx";
import { announceFailure } from "../ui/toast.tsx";
import { nameOf } from "../ui/user.tsx";

async function revealLink({ id, email }: Pick<Person, "id" | "email">, title: string): Promise<void> {
  const { createPasswordLink: link } = await write({
    createPasswordLink: { $: { userId: id }, url: true, expiresAt: true, isMailed: true },
  });
  const until = new Date(link.expiresAt).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const way = link.isMailed
    ? `It is being mailed to ${email}.`
    : `This server sends no mail, so pass it on to ${email} yourself.`;
  reveal({ title, advice: `${way} It works once, until ${until}.`, texts: { Link: link.url } });
}

async function invite(input: { email: string; name: string; roles: string[] }): Promise<void> {
  const { createUser: user } = await write({ createUser: { $: { input }, id: true, email: true } });
  // The user exists by now, so the form must not be sent again. Their row has a button for the link.
  await revealLink(user, "Invitation").catch(announceFailure);
}

export function Invite() {
  const { choices, preset } = useNewcomersRoles();
  return (
    <FormDialog
      button={{ label: "Invite", icon: Send, look: "primary" }}
      title="Invite a colleague"
      values={{ email: "", name: "", roles: preset }}
      submit="Create invitation"
      onSubmit={invite}
    >
      <TextInput name="email" label="Email" type="email" hint="They get a link, and choose their own password." />
      <TextInput name="name" label="Name" isOptional />
      <CheckboxesInput name="roles" label="Roles" choices={choices} isOptional />
    </FormDialog>
  );
}

export function PasswordLink({ user }: { user: Person }) {
  return (
    <FormDialog
      button={{ label: "Password link", subject: `for ${nameOf(user)}`, look: "quiet" }}
      title={`A password link for ${nameOf(user)}`}
      values={{}}
      submit="Create link"
      onSubmit={() => revealLink(user, "Password link")}
    >
      <p className="muted">
        With it they choose a new password, which signs them out everywhere else. Their earlier links stop working.
      </p>
    </FormDialog>
  );
}
