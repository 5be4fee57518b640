import { arp, token } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { FormDialog } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Keys } from "../keys/keys.tsx";
import { NewKey } from "../keys/new-key.tsx";
import { useOwnOrganizations } from "../organizations/organization-query.ts";
import { OrganizationTable } from "../organizations/organization-table.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Fact } from "../ui/value.tsx";
import { MailSection } from "./mail.tsx";
import { SignIns } from "./sign-ins.tsx";

async function changePassword({ current, next }: { current: string; next: string }): Promise<void> {
  const changed = await arp.mutate({ changePassword: { $: { current, new: next }, token: true } });
  token.set(changed.changePassword.token);
}

export default function Account() {
  const { me } = useViewer();
  const organizations = useOwnOrganizations() ?? [];
  const actions = (
    <FormDialog
      button={{ label: "Change password" }}
      title="Change your password"
      values={{ current: "", next: "" }}
      submit="Change password"
      done="Password changed"
      onSubmit={changePassword}
    >
      <TextInput name="current" label="Current password" type="password" autoComplete="current-password" />
      <TextInput
        name="next"
        label="New password"
        type="password"
        autoComplete="new-password"
        hint="At least 8 characters. It signs you out everywhere else, and disconnects your apps."
      />
    </FormDialog>
  );
  return (
    <Page title="Account" actions={actions}>
      <dl className="facts">
        {me.name && <Fact name="Name">{me.name}</Fact>}
        <Fact name="Email">{me.email}</Fact>
        <Fact name="For developers">
          <a href="/playground">API playground</a>
        </Fact>
      </dl>
      {organizations.length > 0 && (
        <Section title="Your organisations">
          <OrganizationTable rows={organizations} />
        </Section>
      )}
      <MailSection />
      <Section title="Your API keys" actions={<NewKey userId={me.id} />}>
        <Keys userId={me.id} />
      </Section>
      <SignIns />
    </Page>
  );
}
