import { Plus } from "lucide-react";
import { useRoleChoices } from "../api/choices.ts";
import { useList } from "../api/read.ts";
import { PERSON, type Person, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";
import { Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { nameOf, UserName } from "../ui/user.tsx";
import { AdminPage } from "./admin-page.tsx";
import { Invite, PasswordLink } from "./invite.tsx";

type User = Person & { description: string | null; roles: { id: string; name: string }[] | undefined };

export function Users() {
  const { can, ifMay } = useViewer();
  const list = useList(
    (page) => ({
      users: {
        $: page,
        ...PERSON,
        description: true,
        isManageable: true,
        roles: ifMay("role:read", { id: true, name: true }),
      },
    }),
    ({ users }) => users,
    { tables: ["users", "roles"] },
  );
  const create = can("user:create") && (
    <FormDialog
      button={{ label: "New user", icon: Plus }}
      title="New user"
      values={{ name: "", email: "", description: "", password: "", roles: [] }}
      submit="Create user"
      done="User created"
      onSubmit={(input) => write({ createUser: { $: { input }, id: true } })}
    >
      <Fields isNew />
    </FormDialog>
  );
  return (
    <AdminPage
      actions={
        <>
          {create}
          {can("user:create", "user:update") && <Invite />}
        </>
      }
    >
      <Listed list={list} empty={null}>
        {(users) => (
          <Table
            label="Users"
            rows={users}
            columns={{
              name: (user) => <UserName user={user} />,
              email: ({ email }) => email,
              kind: ({ kind }) => (kind === "AGENT" ? "Agent" : "Person"),
              roles: can("role:read") && (({ roles }) => roles?.map(({ name }) => name).join(", ") || "None"),
            }}
            actions={(user) => user.isManageable && <Actions user={user} />}
          />
        )}
      </Listed>
    </AdminPage>
  );
}

function Actions({ user }: { user: User }) {
  const { can } = useViewer();
  const { id, name, email, description, roles } = user;
  return (
    <>
      {can("user:update") && user.kind === "HUMAN" && <PasswordLink user={user} />}
      {can("user:update") && (
        <FormDialog
          button={{ label: "Edit", subject: nameOf(user), look: "quiet" }}
          title={`Edit ${nameOf(user)}`}
          values={{
            name: name ?? "",
            email,
            description: description ?? "",
            password: "",
            roles: roles?.map((role) => role.id),
          }}
          submit="Save"
          done="User saved"
          onSubmit={({ password, ...rest }) =>
            write({ updateUser: { $: { id, input: { ...rest, password: password || undefined } }, id: true } })
          }
        >
          <Fields isNew={false} />
        </FormDialog>
      )}

      {can("user:delete") && (
        <Confirm
          button={{ label: "Delete", subject: nameOf(user), look: "quiet" }}
          title={`Delete ${nameOf(user)}?`}
          submit="Delete user"
          done="User deleted"
          onSubmit={() => write({ deleteUser: { $: { id } } })}
        >
          Their past work stays under their name, and their open tasks lose their assignee.
        </Confirm>
      )}
    </>
  );
}

function Fields({ isNew }: { isNew: boolean }) {
  const hint = isNew ? "At least 8 characters." : "A new one signs the user out everywhere.";
  return (
    <>
      <TextInput name="email" label="Email" type="email" />
      <TextInput name="name" label="Name" isOptional />
      <TextInput name="description" label="Description" isOptional hint="What others can ask this user for." />
      <TextInput
        name="password"
        label="Password"
        type="password"
        autoComplete="new-password"
        isOptional={!isNew}
        hint={hint}
      />
      <CheckboxesInput name="roles" label="Roles" choices={useRoleChoices({ grantable: true })} isOptional />
    </>
  );
}
