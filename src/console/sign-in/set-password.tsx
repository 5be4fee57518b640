import { useQuery } from "@tanstack/react-query";
import { Link, useLocation } from "wouter";
import { useLocationProperty } from "wouter/use-browser-location";
import { arp, hasCode, token } from "../api/session.ts";
import { Form } from "../forms/form.tsx";
import { TextInput } from "../forms/inputs.tsx";
import { Alert, Loaded } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { Card } from "./card.tsx";
import { askServer } from "./ways.ts";

export function SetPassword() {
  const [, navigate] = useLocation();
  const linkToken = new URLSearchParams(useLocationProperty(() => location.hash).slice(1)).get("token") ?? "";
  const link = useQuery({
    queryKey: ["link", linkToken],
    queryFn: () => askServer<{ email: string }>("link", { token: linkToken }),
  });
  const save = async ({ password }: { password: string }): Promise<void> => {
    const { setPassword } = await arp.mutate({ setPassword: { $: { token: linkToken, password }, token: true } });
    navigate("/", { replace: true });
    token.set(setPassword.token);
  };

  if (hasCode(link.error, "BAD_USER_INPUT")) {
    return (
      <Card title="This link does not work">
        <Alert>{explain(link.error)}.</Alert>
        <Link className="button primary" href="/login/forgot">
          Get a new link
        </Link>
        <p>
          <Link href="/">Back to sign-in</Link>
        </p>
      </Card>
    );
  }
  return (
    <Card title="Choose a password">
      <Loaded query={link}>
        {({ email }) => (
          <>
            <p className="muted">For {email}</p>
            <Form values={{ password: "" }} submit="Set password" onSubmit={save}>
              {/* So that a password manager knows whose it is. */}
              <input hidden readOnly autoComplete="username" value={email} />
              <TextInput
                name="password"
                label="New password"
                type="password"
                autoComplete="new-password"
                hint="At least 8 characters. It signs you out everywhere else."
              />
            </Form>
          </>
        )}
      </Loaded>
    </Card>
  );
}
