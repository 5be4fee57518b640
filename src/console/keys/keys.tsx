import { KeyRound } from "lucide-react";
import { useList } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm, FormDialog } from "../forms/form.tsx";
import { SelectInput } from "../forms/inputs.tsx";
import { ClosedMark, ServiceLink } from "../ui/service.tsx";
import { Empty, Listed } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { revealKey } from "./reveal-key.ts";
import { SENDERS, SigningSecretInput, signingOf } from "./signing.tsx";

function useKeys(userId: string) {
  const { ifMay } = useViewer();
  const service = ifMay("service:read", SERVICE);
  return useList(
    (page) => ({
      apiKeys: {
        $: { ...page, userId },
        id: true,
        name: true,
        createdAt: true,
        expiresAt: true,
        lastUsedAt: true,
        isBound: true,
        signatureScheme: true,
        workflowTemplateId: true,
        service,
        organization: { name: true },
        workflowTemplate: ifMay("workflow:view", { id: true, name: true, service }),
      },
    }),
    ({ apiKeys }) => apiKeys,
    { tables: ["api_keys", "services", "organizations", "workflow_templates"] },
  );
}

type Key = NonNullable<ReturnType<typeof useKeys>["data"]>[number];

export function Keys({ userId, mayChange = true }: { userId: string; mayChange?: boolean }) {
  const empty = (
    <Empty icon={KeyRound} title="No keys">
      A key lets a program act as its user.
    </Empty>
  );
  return (
    <Listed list={useKeys(userId)} empty={empty}>
      {(keys) => (
        <Table
          label="API keys"
          rows={keys}
          columns={{
            name: ({ name }) => <strong>{name}</strong>,
            goodFor: (key) => <GoodFor {...key} />,
            created: ({ createdAt }) => <Time at={createdAt} />,
            lastUsed: ({ lastUsedAt }) => (lastUsedAt ? <Time at={lastUsedAt} /> : "Never"),
            expires: ({ expiresAt }) => (expiresAt ? <Time at={expiresAt} /> : "Never"),
          }}
          actions={(key) => mayChange && <Actions {...key} />}
        />
      )}
    </Listed>
  );
}

function GoodFor({
  workflowTemplate: template,
  workflowTemplateId,
  service,
  organization,
  isBound,
  signatureScheme,
}: Key) {
  if (template) {
    return (
      <span className="with-icon">
        The hook of {template.name}
        {template.service && ` in ${template.service.name}`}
        {signatureScheme && `, signed by ${SENDERS[signatureScheme].name}`}
        <ClosedMark service={template.service} />
      </span>
    );
  }
  if (service) {
    return (
      <>
        The service <ServiceLink service={service} />
      </>
    );
  }
  if (organization) return `The services of ${organization.name}`;
  if (isBound) return "A service or organisation that you do not see";
  return workflowTemplateId === null ? "Everything" : "The hook of a workflow that you do not see";
}

const GRACE_CHOICES = [
  { value: "0", label: "At once" },
  { value: "600", label: "In 10 minutes" },
  { value: "3600", label: "In an hour" },
  { value: "86400", label: "In a day" },
  { value: "604800", label: "In a week" },
];

function Actions({ id, name, expiresAt, workflowTemplateId, signatureScheme }: Key) {
  const hasExpired = expiresAt !== null && new Date(expiresAt).getTime() <= Date.now();
  return (
    <>
      {!hasExpired && (
        <FormDialog
          button={{ label: "Rotate", subject: name, look: "quiet" }}
          title={`Rotate ${name}`}
          values={{ grace: "0", signingSecret: "" }}
          submit="Rotate key"
          onSubmit={async ({ grace, signingSecret }) => {
            const signing = signingOf({ scheme: signatureScheme ?? "", signingSecret });
            const { rotateApiKey } = await write({
              rotateApiKey: { $: { id, graceSeconds: Number(grace), signing }, secret: true },
            });
            revealKey(rotateApiKey.secret, workflowTemplateId, signatureScheme);
          }}
        >
          <p className="muted">
            A new key takes its place. It is good for the same things, and expires when this one would.
          </p>
          <SelectInput
            name="grace"
            label="The old key stops"
            choices={GRACE_CHOICES}
            hint="Leave time to give the new key to whatever uses this one, unless it has leaked."
          />
          {signatureScheme && (
            <SigningSecretInput label="New signing secret" hint="Leave it empty to keep the present one." isOptional />
          )}
        </FormDialog>
      )}
      <Confirm
        button={{ label: "Revoke", subject: name, look: "quiet" }}
        title={`Revoke ${name}?`}
        submit="Revoke key"
        done="Key revoked"
        onSubmit={() => write({ revokeApiKey: { $: { id } } })}
      >
        Whatever uses it is cut off at once.
      </Confirm>
    </>
  );
}
