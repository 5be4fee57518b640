import { WifiOff } from "lucide-react";
import { lazy, Suspense } from "react";
import { useRoute } from "wouter";
import { cache } from "../api/cache.ts";
import { useLiveUpdates } from "../api/live.ts";
import { token } from "../api/session.ts";
import { useStore } from "../api/store.ts";
import { useViewerQuery, ViewerContext } from "../api/viewer.ts";
import { Hearing } from "../inbox/hearing.tsx";
import { SignIn } from "../sign-in/sign-in.tsx";
import { forgetSecret, SecretDialog } from "../ui/secret.tsx";
import { Loaded } from "../ui/states.tsx";
import { Toast } from "../ui/toast.tsx";
import { NewTaskDialog } from "../work/new-task.tsx";
import { StatusDialog } from "../work/status-change.tsx";
import { Routes } from "./routes.tsx";
import { Shortcuts } from "./shortcuts.tsx";
import { Sidebar } from "./sidebar.tsx";

const Entrance = lazy(() => import("../sign-in/entrance.tsx"));
const Consent = lazy(() => import("../consent/consent.tsx"));
/** That page leads only out of the console, and nothing in the console leads to it. */
const asksConsent = location.pathname.startsWith("/oauth/");

// Nothing that one user read is left for the next.
token.subscribe(() => {
  cache.clear();
  forgetSecret();
});

/** Signing in takes the place of whatever view was asked for, so that its URL is still there afterwards. */
export function App() {
  const current = useStore(token);
  const [isEntrance] = useRoute("/login/:page");
  if (isEntrance)
    return (
      <Suspense>
        <Entrance />
      </Suspense>
    );
  return (
    <>
      {current ? <SignedIn key={current} token={current} /> : <SignIn />}
      <Toast />
    </>
  );
}

function SignedIn({ token }: { token: string }) {
  const isConnected = useLiveUpdates(token);
  const viewer = useViewerQuery();
  return (
    <Loaded query={viewer}>
      {(value) =>
        asksConsent ? (
          <ViewerContext value={value}>
            <Suspense>
              <Consent />
            </Suspense>
          </ViewerContext>
        ) : (
          <ViewerContext value={value}>
            <div className="shell">
              <a className="skip button" href="#main">
                Skip to content
              </a>
              <Sidebar />
              <main id="main" tabIndex={-1}>
                {!isConnected && (
                  <div className="offline" role="alert">
                    <WifiOff />
                    Connection lost. Reconnecting… What you see may be out of date.
                  </div>
                )}
                <Routes isConnected={isConnected} />
              </main>
            </div>
            <Hearing />
            <Shortcuts />
            <NewTaskDialog />
            <StatusDialog />
            <SecretDialog />
          </ViewerContext>
        )
      }
    </Loaded>
  );
}
