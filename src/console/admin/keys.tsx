import { KeyRound, Plus } from "lucide-react";
import { useTemplateChoices, useUserChoices } from "../api/choices.ts";
import { useList, useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { SelectInput, TextInput } from "../forms/inputs.tsx";
import { Filter } from "../ui/filter.tsx";
import { useParam } from "../ui/page.tsx";
import { reveal } from "../ui/secret.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { AdminPage } from "./admin-page.tsx";

export function AllKeys() {
  const { me } = useViewer();
  const userId = useParam("user")[0] ?? me.id;
  const others = useUserChoices().filter(({ value }) => value !== me.id);
  const owner = useRead({ user: { $: { id: userId }, isManageable: true } }, { tables: ["users", "roles"] }).data?.user;
  const mayChange = userId === me.id || owner?.isManageable === true;
  return (
    <AdminPage actions={mayChange && <NewKey userId={userId} />}>
      <Filter label="Keys of" param="user" all="You" choices={others} />
      <Keys userId={userId} mayRevoke={mayChange} />
    </AdminPage>
  );
}

export function Keys({ userId, mayRevoke = true }: { userId: string; mayRevoke?: boolean }) {
  const { can, ifMay } = useViewer();
  const list = useList(
    (page) => ({
      apiKeys: {
        $: { ...page, userId },
        id: true,
        name: true,
        createdAt: true,
        expiresAt: true,
        lastUsedAt: true,
        workflowTemplate: ifMay("workflow:view", { name: true }),
      },
    }),
    ({ apiKeys }) => apiKeys,
    { tables: ["api_keys"] },
  );
  const empty = (
    <Empty icon={KeyRound} title="No keys">
      A key lets a program act as its user.
    </Empty>
  );
  return (
    <Listed list={list} empty={empty}>
      {(keys) => (
        <Table
          label="API keys"
          rows={keys}
          columns={{
            name: ({ name }) => <strong>{name}</strong>,
            goodFor:
              can("workflow:view") &&
              (({ workflowTemplate: only }) => (only ? `The hook of ${only.name}` : "Everything")),
            created: ({ createdAt }) => <Time at={createdAt} />,
            lastUsed: ({ lastUsedAt }) => (lastUsedAt ? <Time at={lastUsedAt} /> : "Never"),
            expires: ({ expiresAt }) => (expiresAt ? <Time at={expiresAt} /> : "Never"),
          }}
          actions={({ id, name }) =>
            mayRevoke && (
              <Confirm
                button={{ label: "Revoke", subject: name, look: "quiet" }}
                title={`Revoke ${name}?`}
                submit="Revoke key"
                done="Key revoked"
                onSubmit={() => write({ revokeApiKey: { $: { id } } })}
              >
                Whatever uses it is cut off at once.
              </Confirm>
            )
          }
        />
      )}
    </Listed>
  );
}

export function NewKey({ userId }: { userId: string }) {
  const hooks = useTemplateChoices().map(({ value, label }) => ({ value, label: `The hook of ${label}` }));
  return (
    <FormDialog
      button={{ label: "New key", icon: Plus, look: "primary" }}
      title="New API key"
      values={{ name: "", templateId: "", expires: "" }}
      submit="Create key"
      onSubmit={async ({ name, templateId, expires }) => {
        const expiresAt = expires ? new Date(expires).toISOString() : null;
        const input = { name, userId, expiresAt, workflowTemplateId: templateId || null };
        const { secret } = (await write({ createApiKey: { $: { input }, secret: true } })).createApiKey;
        const call = `curl ${location.origin}/hooks/${templateId} -H 'x-api-key: ${secret}' -d '{}'`;
        reveal({
          title: "Your new key",
          advice: "Copy it now. It is shown only this once.",
          texts: { "API key": secret, ...(templateId && { "To start the workflow": call }) },
        });
      }}
    >
      <TextInput name="name" label="Name" />
      {hooks.length > 0 && (
        <SelectInput name="templateId" label="Good for" none="Everything" choices={hooks} isOptional />
      )}
      <TextInput name="expires" label="Expires" type="datetime-local" isOptional />
    </FormDialog>
  );
}
