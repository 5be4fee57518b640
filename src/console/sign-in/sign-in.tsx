import { hasCode, signIn } from "../api/session.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import logo from "../logo.svg";
import { useTitle } from "../ui/page.tsx";

async function enter({ email, password }: { email: string; password: string }): Promise<void> {
  await signIn(email, password).catch((error) => {
    throw hasCode(error, "UNAUTHENTICATED")
      ? new Error("invalid credentials. Check the email and the password.")
      : error;
  });
}

export function SignIn() {
  useTitle("Sign in");
  return (
    <main className="sign-in">
      <img src={logo} alt="" />
      <h1>Sign in to ARP</h1>
      <Form values={{ email: "", password: "" }} submit="Sign in" onSubmit={enter}>
        <TextInput name="email" label="Email" type="email" autoComplete="username" />
        <TextInput name="password" label="Password" type="password" autoComplete="current-password" />
      </Form>
      <p className="muted">A new server prints its admin’s sign-in once.</p>
    </main>
  );
}
