import { redirectUriOf } from "../core/access/single-sign-on/flow.ts";
import { misspeltSettings } from "./misspelt-settings.ts";
import { type Server, startServer } from "./server.ts";
import { readSettings } from "./settings.ts";

/** Something that runs beside the server, and greets in its place. */
export interface Companion {
  greeting: string[];
  stop(): Promise<void>;
}

/** The server as a process: says where it is, and runs until a signal ends it. */
export async function runServer(
  environment: Record<string, string | undefined>,
  accompany?: (server: Server) => Promise<Companion>,
  now = (): Date => new Date(),
): Promise<void> {
  // Heard from the start, so that a signal during start-up still stops the embedded database. The listeners stay,
  // because a terminal and npm both pass on the same Ctrl+C.
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve(signal));
  });
  const server = await startServer(readSettings(environment), { now });
  const { log } = server.core;
  for (const warning of misspeltSettings(environment)) log.warn(warning);
  process.on("unhandledRejection", (err) => log.error({ err }, "an error was not handled"));
  process.stdout.on("error", () => {});

  try {
    const companion = await accompany?.(server);
    process.stdout.write(`${(companion?.greeting ?? greeting(server)).join("\n")}\n`);
    log.info({ url: server.url, pid: process.pid }, "started");
    log.info({ signal: await signalled }, "stopping");
    await companion?.stop();
  } finally {
    await server.stop();
  }
  log.info("stopped");
}

function greeting({ url, core, data: [place, ...notes], firstAdmin }: Server): string[] {
  const lines = [
    `ARP is ready at ${url}`,
    `  Console:    ${url}/`,
    `  Playground: ${url}/playground`,
    `  MCP:        ${url}/mcp`,
    `  Data:       ${place}`,
  ];
  lines.push(...notes.map((note) => `              ${note}`));
  const { mail, oidc } = core.settings;
  if (mail) lines.push(`  Mail:       from ${mail.from.address}, through ${new URL(mail.smtpUrl).host}`);
  if (oidc) lines.push(`  Sign-on:    ${oidc.issuer}; register the redirect address ${redirectUriOf(core)}`);
  if (firstAdmin) {
    const { email, generatedPassword } = firstAdmin;
    lines.push(
      generatedPassword ? "Sign in as the first admin. This is shown only once:" : "Sign in as the first admin:",
    );
    lines.push(`  Email:      ${email}`, `  Password:   ${generatedPassword ?? "(as set in ARP_ADMIN_PASSWORD)"}`);
  }
  return lines;
}
