import { Link } from "wouter";
import { hasCode, signIn } from "../api/session.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Card } from "./card.tsx";
import { useWays } from "./ways.ts";

async function enter({ email, password }: { email: string; password: string }): Promise<void> {
  await signIn(email, password).catch((error) => {
    throw hasCode(error, "UNAUTHENTICATED")
      ? new Error("invalid credentials. Check the email and the password.")
      : error;
  });
}

export function SignIn() {
  const singleSignOn = useWays().data?.singleSignOn;
  const back = new URLSearchParams({ to: location.pathname + location.search + location.hash });
  return (
    <Card title="Sign in" heading="Sign in to ARP">
      <Form values={{ email: "", password: "" }} submit="Sign in" onSubmit={enter}>
        <TextInput name="email" label="Email" type="email" autoComplete="username" />
        <TextInput name="password" label="Password" type="password" autoComplete="current-password" />
      </Form>
      {singleSignOn && (
        <>
          <p className="or muted">or</p>
          <a className="button" href={`${singleSignOn.startUrl}?${back}`} title={singleSignOn.provider}>
            Continue with single sign-on (SSO)
          </a>
        </>
      )}
      <p>
        <Link href="/login/forgot">Forgot your password?</Link>
      </p>
      <p className="muted small">
        Is this a new server? It printed the admin’s email and password when it first started.
      </p>
    </Card>
  );
}
