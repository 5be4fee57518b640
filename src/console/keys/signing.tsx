import { useWatch } from "react-hook-form";
import type { Schema } from "../../client/index.ts";
import { SelectInput, TextInput } from "../forms/inputs.tsx";

/** The senders that sign their requests, and where each has its secret. */
export const SENDERS: Record<Schema.SignatureScheme, { name: string; secretHint: string }> = {
  GITHUB: { name: "GitHub", secretHint: "What you enter as Secret in the webhook’s settings." },
  SLACK: { name: "Slack", secretHint: "The Signing Secret under the app’s Basic Information." },
  STRIPE: { name: "Stripe", secretHint: "The endpoint’s signing secret, which begins with whsec_." },
  STANDARD_WEBHOOKS: { name: "a Standard Webhooks sender", secretHint: "It begins with whsec_." },
};

export interface SigningValues {
  scheme: Schema.SignatureScheme | "";
  signingSecret: string;
}

export const UNSIGNED: SigningValues = { scheme: "", signingSecret: "" };

export const signingOf = ({ scheme, signingSecret: secret }: SigningValues): Schema.HookSigning | null =>
  scheme && secret ? { scheme, secret } : null;

export function SigningFields() {
  const scheme = useWatch<SigningValues, "scheme">({ name: "scheme" });
  const choices = Object.entries(SENDERS).map(([value, { name }]) => ({ value, label: `Signed by ${name}` }));
  return (
    <>
      <SelectInput name="scheme" label="Requests are" none="Sent with the key" choices={choices} isOptional />
      {scheme && <SigningSecretInput label="Signing secret" hint={SENDERS[scheme].secretHint} />}
    </>
  );
}

export function SigningSecretInput(text: { label: string; hint: string; isOptional?: boolean }) {
  return <TextInput name="signingSecret" type="password" autoComplete="new-password" {...text} />;
}
