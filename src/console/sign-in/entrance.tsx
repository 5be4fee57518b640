import { Redirect, Route, Switch } from "wouter";
import { ForgotPassword } from "./forgot-password.tsx";
import { SetPassword } from "./set-password.tsx";
import { FinishSingleSignOn, StartSingleSignOn } from "./single-sign-on.tsx";

/** The pages under /login/. They show whether or not somebody is signed in, since a link may be for another user. */
export default function Entrance() {
  return (
    <Switch>
      <Route path="/login/forgot" component={ForgotPassword} />
      <Route path="/login/set-password" component={SetPassword} />
      <Route path="/login/start" component={StartSingleSignOn} />
      <Route path="/login/callback" component={FinishSingleSignOn} />
      <Redirect to="/" replace />
    </Switch>
  );
}
