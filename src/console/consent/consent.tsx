import { labelOfUser } from "../api/choices.ts";
import "./consent.css";
import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import type { ConsentAnswer, ConsentQuestion } from "../../core/values/consent.ts";
import { useServiceChoices } from "../api/choices.ts";
import { signOut } from "../api/session.ts";
import { useViewer } from "../api/viewer.ts";
import { Form } from "../forms/form.tsx";
import { SelectInput } from "../forms/inputs.tsx";
import logo from "../logo.svg";
import { Button } from "../ui/button.tsx";
import { useTitle } from "../ui/page.tsx";
import { Caution, Loaded } from "../ui/states.tsx";
import { announceFailure } from "../ui/toast.tsx";
import { readQuestion, sendAnswer } from "./request.ts";

/** Where an MCP host, or `arp login`, sends a person to ask for access. */
export default function Consent() {
  useTitle("Connect an app");
  const question = useQuery({ queryKey: ["consent"], queryFn: readQuestion, refetchInterval: false });
  return (
    <main className="consent">
      <img src={logo} alt="" />
      <Loaded query={question}>{(asked) => <Question {...asked} />}</Loaded>
    </main>
  );
}

/** The server allows plain HTTP only to the device itself. */
function destinationOf({ protocol, host, hostname }: URL): string {
  if (protocol === "https:") return host;
  return protocol === "http:" ? `A program on this device (${hostname})` : `The program that opens ${protocol} links`;
}

function Question(question: ConsentQuestion) {
  const { name, publisher, redirectUri, isCommandLine } = question;
  const redirect = new URL(redirectUri);
  const { me } = useViewer();
  const [given, setGiven] = useState<{ allow: boolean; url: string } | null>(null);
  const answer = async (chosen: ConsentAnswer): Promise<void> => {
    const url = await sendAnswer(chosen);
    setGiven({ allow: chosen.allow, url });
    location.assign(url);
  };

  // An application's own scheme leaves this page open.
  if (given) {
    return (
      <>
        <h1>{given.allow ? "Access allowed" : "Access denied"}</h1>
        <p className="muted">
          You can close this tab once the app has opened. If it has not, <a href={given.url}>return to it</a>.
        </p>
      </>
    );
  }
  return (
    <>
      <h1>
        {isCommandLine ? (
          "Sign in to the command line?"
        ) : (
          <>
            Connect <bdi>{name}</bdi> to ARP?
          </>
        )}
      </h1>
      <dl>
        {!isCommandLine && (
          <div>
            <dt>Who is asking</dt>
            <dd>
              {publisher ? (
                <>
                  An app described by <strong>{publisher}</strong>
                </>
              ) : (
                "An app that chose this name itself. ARP cannot verify it."
              )}
            </dd>
          </div>
        )}
        <div>
          <dt>Your answer goes to</dt>
          <dd>
            <strong>{destinationOf(redirect)}</strong>
            <div className="mono">{redirectUri}</div>
          </dd>
        </div>
      </dl>
      <Caution>
        {isCommandLine
          ? "It gets all your rights, also to make keys and set passwords. Allow it only if you have just run arp login."
          : redirect.protocol === "https:"
            ? "Allow it only if you have just added this server to an app, and trust that site."
            : "Any program on this device could give that name. Allow it only if you have just added this server to it."}
      </Caution>
      <Form
        values={{ agentId: "", serviceId: "" }}
        submit="Allow"
        beside={<Button label="Deny" onClick={() => answer({ allow: false }).catch(announceFailure)} />}
        onSubmit={({ agentId, serviceId }) =>
          answer({ allow: true, agentId: agentId || null, serviceId: serviceId || null })
        }
      >
        {!isCommandLine && <Terms agents={question.agents} />}
      </Form>
      <p className="muted">
        Signed in as {me.email}. <Button label="Switch account" look="quiet" onClick={signOut} />
      </p>
    </>
  );
}

function Terms({ agents }: Pick<ConsentQuestion, "agents">) {
  const { me } = useViewer();
  return (
    <>
      <SelectInput
        name="agentId"
        label="Acts as"
        none={`Yourself (${me.email})`}
        choices={agents.map((agent) => ({ value: agent.id, label: `The agent ${labelOfUser(agent)}` }))}
        hint="It can see and do what that user can, but makes no key, password or link. You can disconnect it under Account."
        isOptional
      />
      <SelectInput
        name="serviceId"
        label="Service"
        none="All that the user sees"
        choices={useServiceChoices()}
        hint="Bound to one service, it sees and changes only what lies there."
        isOptional
      />
    </>
  );
}
