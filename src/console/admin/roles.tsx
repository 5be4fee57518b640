import { Plus } from "lucide-react";
import { isBuiltInRole, ROLE } from "../../core/values/built-in.ts";
import { useAll, useList } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { CheckboxesInput, TextInput } from "../forms/inputs.tsx";
import { Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { AdminPage } from "./admin-page.tsx";

interface Role {
  id: string;
  name: string;
  description: string;
  permissions: { id: string; code: string; description: string }[] | undefined;
}

const ADMIN = String(ROLE.admin);

export function Roles() {
  const { can, ifMay } = useViewer();
  const permissions = ifMay("permission:read", { id: true, code: true, description: true });
  const list = useList(
    (page) => ({ roles: { $: page, id: true, name: true, description: true, permissions } }),
    ({ roles }) => roles,
    { tables: ["roles", "permissions"] },
  );
  const create = can("role:create") && (
    <FormDialog
      button={{ label: "New role", icon: Plus, look: "primary" }}
      title="New role"
      values={{ name: "", description: "", permissions: [] }}
      submit="Create role"
      done="Role created"
      onSubmit={(input) => write({ createRole: { $: { input }, id: true } })}
    >
      <Fields hasName />
    </FormDialog>
  );
  return (
    <AdminPage actions={create}>
      <Listed list={list} empty={null}>
        {(roles) => (
          <Table
            label="Roles"
            rows={roles}
            columns={{
              role: ({ name, description }) => (
                <>
                  <strong>{name}</strong>
                  <p className="muted clamped">{description}</p>
                </>
              ),
              permissions: can("permission:read") && ((role) => <Permissions role={role} />),
            }}
            actions={(role) => role.id !== ADMIN && can(...codesOf(role)) && <Actions role={role} />}
          />
        )}
      </Listed>
    </AdminPage>
  );
}

const codesOf = ({ permissions = [] }: Role): string[] => permissions.map(({ code }) => code);

function Permissions({ role }: { role: Role }) {
  if (role.id === ADMIN) return "All";
  return (
    <span className="tags">
      {role.permissions?.map(({ code, description }) => (
        <span key={code} className="tag" title={code}>
          {description || code}
        </span>
      ))}
    </span>
  );
}

function Actions({ role: { id, name, description, permissions } }: { role: Role }) {
  const { can } = useViewer();
  return (
    <>
      {can("role:update") && (
        <FormDialog
          button={{ label: "Edit", subject: name, look: "quiet" }}
          title={`Edit ${name}`}
          values={{ name, description, permissions: permissions?.map((permission) => permission.id) }}
          submit="Save"
          done="Role saved"
          onSubmit={(input) => write({ updateRole: { $: { id, input }, id: true } })}
        >
          <Fields hasName={!isBuiltInRole(Number(id))} />
        </FormDialog>
      )}
      {can("role:delete") && !isBuiltInRole(Number(id)) && (
        <Confirm
          button={{ label: "Delete", subject: name, look: "quiet" }}
          title={`Delete ${name}?`}
          submit="Delete role"
          done="Role deleted"
          onSubmit={() => write({ deleteRole: { $: { id } } })}
        >
          Its holders lose its permissions at once.
        </Confirm>
      )}
    </>
  );
}

function Fields({ hasName }: { hasName: boolean }) {
  const { can } = useViewer();
  const { data = [] } = useAll(
    (page) => ({ permissions: { $: page, id: true, code: true, description: true } }),
    ({ permissions }) => permissions,
    { tables: ["permissions"], enabled: can("permission:read") },
  );
  const choices = data
    .filter(({ code }) => can(code))
    .map(({ id, code, description }) => ({ value: id, label: description ? `${description} (${code})` : code }));
  return (
    <>
      {hasName && <TextInput name="name" label="Name" />}
      <TextInput name="description" label="Description" isOptional />
      <CheckboxesInput name="permissions" label="Permissions" choices={choices} isOptional />
    </>
  );
}
