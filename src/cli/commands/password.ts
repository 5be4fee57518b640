import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { Session } from "../session.ts";
import { currentTarget, parseUrl } from "../sign-in.ts";
import { say } from "../terminal/output.ts";

/** For somebody who cannot sign in. */

const asStranger = (url: string, call: Call): Session =>
  new Session({ url, token: undefined, source: null, saved: null }, call.signal);

const forgot: Command = {
  name: "password forgot",
  summary: "have a link for a new password mailed to you",
  example: "ann@example.com",
  flags: {
    email: { short: "e", value: "email", bare: true, required: true, help: "your email" },
    url: { short: "u", value: "url", help: "the server; by default the one that other commands use" },
  },
  async run(call) {
    const [email, given] = [await call.need("email"), call.text("url")];
    const url = given === undefined ? (await currentTarget()).url : parseUrl(given, "--url");
    await asStranger(url, call).change("requestPasswordReset", { email });
    await call.show({ email }, () =>
      say(`If ${email} has an account, and the server sends mail, a link is on its way`),
    );
  },
};

const set: Command = {
  name: "password set",
  summary: "choose a password with the link of an invitation or a reset",
  example: "'https://arp.example.com/login/set-password#token=…'",
  flags: {
    link: { value: "url", bare: true, required: true, help: "the whole link" },
    password: { short: "p", secret: true, help: "the new password, of at least 8 characters" },
  },
  async run(call) {
    const [, server, token] = /^(.+)\/login\/set-password#token=(.+)$/.exec((await call.need("link")).trim()) ?? [];
    if (!server) throw new Error("that is no link for a password; give all of it, in quotes");
    const url = parseUrl(server, "the link");
    const input = { token, password: await call.need("password") };
    await asStranger(url, call).change("setPassword", input, { __typename: true });
    await call.show({ url }, () => say(`Your password is set; sign in with \`arp login --url ${url}\``));
  },
};

export const commands = [forgot, set];
