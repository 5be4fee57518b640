import { useState } from "react";
import { Link } from "wouter";
import { arp } from "../api/session.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Loaded } from "../ui/states.tsx";
import { Card } from "./card.tsx";
import { useWays } from "./ways.ts";

export function ForgotPassword() {
  return (
    <Card title="Reset your password">
      <Loaded query={useWays()}>{({ hasMail }) => (hasMail ? <AskForLink /> : <WithoutMail />)}</Loaded>
      <p>
        <Link href="/">Back to sign-in</Link>
      </p>
    </Card>
  );
}

function AskForLink() {
  const [askedFor, setAskedFor] = useState<string | null>(null);
  const ask = async ({ email }: { email: string }): Promise<void> => {
    await arp.mutate({ requestPasswordReset: { $: { email } } });
    setAskedFor(email);
  };
  if (askedFor !== null)
    return <p role="status">If {askedFor} has an account here, a link is on its way. It works once, for an hour.</p>;
  return (
    <Form values={{ email: "" }} submit="Send reset link" onSubmit={ask}>
      <TextInput
        name="email"
        label="Email"
        type="email"
        autoComplete="username"
        check={(text) => (/^\S+@\S+$/.test(text.trim()) ? undefined : "Write it like name@example.com")}
      />
    </Form>
  );
}

function WithoutMail() {
  return (
    <>
      <p>This server sends no mail. Ask an admin for a link, which they can make on the Users page.</p>
      <p className="muted">
        If you run the server, <code>arp admin reset-password EMAIL</code> prints a new password.
      </p>
    </>
  );
}
