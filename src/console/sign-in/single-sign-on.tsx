import { useEffect, useState } from "react";
import { hasCode, token } from "../api/session.ts";
import { recall, remember } from "../api/store.ts";
import { Alert, Loading } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { Card } from "./card.tsx";
import { askServer } from "./ways.ts";

/** The way to the provider and back. Meanwhile this tab keeps the sign-in's secret, and the page that it is for. */

const SECRET = "arp.sign-on.secret";
const DESTINATION = "arp.sign-on.destination";

/** Anybody can make a link to the start, so it leads only to this server's own pages. */
function destination(): string {
  const wanted = recall("sessionStorage", DESTINATION) ?? "/";
  try {
    const { origin, pathname, href } = new URL(wanted, location.origin);
    return origin === location.origin && href.startsWith(`${origin}/`) && !pathname.startsWith("/login/") ? href : "/";
  } catch {
    return "/";
  }
}

async function start(): Promise<string> {
  const query = new URLSearchParams(location.search);
  remember("sessionStorage", DESTINATION, query.get("to"));
  const { url, secret } = await askServer<{ url: string; secret: string }>("start", {
    chooseAccount: query.has("choose"),
  });
  remember("sessionStorage", SECRET, secret);
  return url;
}

async function finish(): Promise<string> {
  const answer = { secret: recall("sessionStorage", SECRET) ?? "", query: location.search };
  remember("sessionStorage", SECRET, null);
  // The code stays out of the history, and out of the next request's referrer.
  history.replaceState(null, "", location.pathname);
  token.set((await askServer<{ token: string }>("finish", answer)).token);
  return destination();
}

export const StartSingleSignOn = () => <Passing step={start} />;
export const FinishSingleSignOn = () => <Passing step={finish} />;

/** Goes on to the address that the step gives, or says why not. */
function Passing({ step }: { step: () => Promise<string> }) {
  const [error, setError] = useState<unknown>(null);
  useEffect(() => void step().then((url) => location.replace(url), setError), [step]);
  if (!error) {
    return (
      <Card title="Signing in…">
        <Loading />
      </Card>
    );
  }
  // The provider would only send the same person back again.
  const isTurnedAway = hasCode(error, "FORBIDDEN");
  const again = new URLSearchParams({ to: destination(), ...(isTurnedAway && { choose: "" }) });
  return (
    <Card title="You are not signed in">
      <Alert>{explain(error)}.</Alert>
      <a className="button primary" href={`/login/start?${again}`}>
        {isTurnedAway ? "Try another account" : "Try again"}
      </a>
      <p>
        <a href={destination()}>Back to sign-in</a>
      </p>
    </Card>
  );
}
