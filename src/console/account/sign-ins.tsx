import { Plug } from "lucide-react";
import { useAll } from "../api/read.ts";
import { SERVICE } from "../api/services.ts";
import { PERSON, useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { Confirm } from "../forms/form.tsx";
import { Section } from "../ui/page.tsx";
import { ServiceLink } from "../ui/service.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

function useSignIns() {
  const { ifMay } = useViewer();
  return useAll(
    (page) => ({
      signIns: {
        $: { ...page, order: "NEWEST_FIRST" },
        id: true,
        kind: true,
        name: true,
        address: true,
        isCurrent: true,
        redirectUri: true,
        agent: ifMay("user:read", PERSON),
        service: ifMay("service:read", SERVICE),
        isBound: true,
        refreshedAt: true,
        createdAt: true,
        expiresAt: true,
      },
    }),
    ({ signIns }) => signIns,
    { tables: ["revoked_tokens", "users", "services"] },
  );
}

type SignIn = NonNullable<ReturnType<typeof useSignIns>["data"]>[number];

const end = (id: string): Promise<unknown> => write({ endSignIn: { $: { id } } });

export function SignIns() {
  const signIns = useSignIns();
  return (
    <>
      <Section title="Connected apps">
        <Loaded query={signIns}>{(rows) => <Apps rows={rows.filter(({ kind }) => kind === "APP")} />}</Loaded>
      </Section>
      <Section title="Your sign-ins">
        <Loaded query={signIns}>{(rows) => <Devices rows={rows.filter(({ kind }) => kind !== "APP")} />}</Loaded>
      </Section>
    </>
  );
}

function Apps({ rows }: { rows: SignIn[] }) {
  if (rows.length === 0) {
    return (
      <Empty icon={Plug} title="No connected apps">
        To let an MCP host work here for you, add <code>{location.origin}/mcp</code> to it.
      </Empty>
    );
  }
  return (
    <Table
      label="Connected apps"
      rows={rows}
      columns={{
        name: ({ name }) => <strong>{name}</strong>,
        at: ({ redirectUri }) => /^[^/]*\/\/[^/?]*/.exec(redirectUri ?? "")?.[0] ?? redirectUri,
        actsAs: ({ agent }) => (agent ? (agent.name ?? agent.email) : "You"),
        goodFor: ({ service, isBound }) =>
          service ? <ServiceLink service={service} /> : isBound ? "A service that you do not see" : "Everything",
        connected: ({ createdAt }) => <Time at={createdAt} />,
        lastRenewed: ({ refreshedAt, createdAt }) => <Time at={refreshedAt ?? createdAt} />,
      }}
      actions={({ id, name }) => (
        <Confirm
          button={{ label: "Disconnect", subject: name, look: "quiet" }}
          title={`Disconnect ${name}?`}
          submit="Disconnect"
          done="App disconnected"
          onSubmit={() => end(id)}
        >
          It is cut off at once, and has to ask you again.
        </Confirm>
      )}
    />
  );
}

function Devices({ rows }: { rows: SignIn[] }) {
  return (
    <Table
      label="Sign-ins"
      rows={rows}
      columns={{
        name: ({ name, isCurrent }) => (
          <>
            <strong>{name}</strong> {isCurrent && <span className="muted">(this browser)</span>}
          </>
        ),
        kind: ({ kind }) => (kind === "CONSOLE" ? "Console" : "Command line or program"),
        from: ({ address }) => address,
        signedIn: ({ createdAt }) => <Time at={createdAt} />,
        expires: ({ expiresAt }) => <Time at={expiresAt} />,
      }}
      actions={({ id, name, isCurrent }) =>
        !isCurrent && (
          <Confirm
            button={{ label: "End", subject: `the sign-in of ${name}`, look: "quiet" }}
            title={`End the sign-in of ${name}?`}
            submit="End sign-in"
            done="Sign-in ended"
            onSubmit={() => end(id)}
          >
            Whatever uses it is signed out at once.
          </Confirm>
        )
      }
    />
  );
}
