import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command, Flag } from "../command.ts";
import { type Fields, flagsOf, inputOf } from "../records/fields.ts";
import { idOf, type Named } from "../records/names.ts";
import { PERSON, who } from "../records/people.ts";
import { idFlagOf, idFrom, type Resource, titleOf } from "../records/resource.ts";
import { SERVICE, serviceOf } from "../records/service.ts";
import { list, remove } from "../records/verbs.ts";
import type { MutationField, Readable } from "../session.ts";
import { say, warn } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

const OWN = {
  id: true,
  name: true,
  createdAt: true,
  expiresAt: true,
  lastUsedAt: true,
  isBound: true,
  workflowTemplateId: true,
  signatureScheme: true,
} as const;

const key: Resource<Readable<Schema.ApiKey>, Schema.ApiKeySelection> = {
  name: "key",
  named: "key",
  select: {
    ...OWN,
    user: PERSON,
    workflowTemplate: { id: true, name: true },
    service: SERVICE,
    organization: { id: true, name: true },
  },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Name: (row) => row.name,
    User: (row) => who(row.user),
    "Bound to": boundsOf,
    Template: (row) => row.workflowTemplate?.name ?? (row.workflowTemplateId && "(hidden)"),
    "Signed by": (row) => row.signatureScheme && flagValueOf(row.signatureScheme),
    Expires: (row) => localTime(row.expiresAt),
    "Last used": (row) => localTime(row.lastUsedAt),
  },
};

function boundsOf(row: Readable<Schema.ApiKey>): string {
  if (row.service) return `service ${serviceOf(row)}`;
  if (row.organization) return `organization ${row.organization.name}`;
  return row.isBound ? "(hidden)" : "";
}

const owner: Fields<keyof Schema.NewApiKey> = {
  user: { key: "userId", short: "u", names: "user", help: "the owner, where that is not you" },
};

/** Elsewhere "" means none. Here a script's unset variable would then make a key that opens everything. */
const boundTo =
  (kind: Named) =>
  async (text: string, flag: string, call: Call): Promise<string> => {
    if (text.trim() === "")
      throw new Error(`${flag} is empty; name the ${kind}, or leave it out for a key without bounds`);
    return idOf(await call.session(), kind, text);
  };

const fields: Fields<keyof Schema.NewApiKey> = {
  name: { key: "name", short: "n", required: true, help: "what the key is for" },
  ...owner,
  template: {
    key: "workflowTemplateId",
    short: "t",
    aliases: ["workflow-template"],
    names: "template",
    help: "let it start this template's webhook, and do nothing else",
  },
  service: {
    key: "serviceId",
    short: "s",
    names: "service",
    parse: boundTo("service"),
    help: "let it see and change only what lies in this service",
  },
  organization: {
    key: "organizationId",
    short: "o",
    aliases: ["organisation"],
    names: "organization",
    parse: boundTo("organization"),
    help: "let it see and change only what lies in this organisation's services",
  },
  "expires-at": { key: "expiresAt", aliases: ["expires"], value: "time", help: "when it ends, such as 2030-01-31" },
};

const SCHEMES: Schema.SignatureScheme[] = ["GITHUB", "SLACK", "STRIPE", "STANDARD_WEBHOOKS"];
const flagValueOf = (scheme: string): string => scheme.toLowerCase().replaceAll("_", "-");
const SCHEME_NAMES = SCHEMES.map(flagValueOf).join(", ");

const SIGNING: Record<string, Flag> = {
  signing: {
    value: "sender",
    help: `admit requests to the template's hook that are signed by one of: ${SCHEME_NAMES}`,
  },
  "signing-secret": { value: "secret", secret: true, help: "the secret that the sender signs with" },
};

async function signingOf(call: Call): Promise<Schema.HookSigning | undefined> {
  if (!call.has("signing") && !call.has("signing-secret")) return undefined;
  const sender = await call.need("signing");
  const scheme = SCHEMES.find((each) => flagValueOf(each) === flagValueOf(sender));
  if (!scheme) throw new Error(`--signing takes one of ${SCHEME_NAMES}, not ${JSON.stringify(sender)}`);
  return { scheme, secret: await call.need("signing-secret") };
}

/** Runs a mutation that makes a key. `report` says what was done. */
async function issue(
  call: Call,
  mutation: MutationField,
  args: object,
  report: (title: string) => string,
): Promise<void> {
  const session = await call.session();
  const { apiKey, secret } = await session.change<Schema.CreatedApiKey>(mutation, args, { apiKey: OWN, secret: true });
  await call.show({ ...apiKey, secret }, () => {
    // The secret stands alone on stdout, for `KEY=$(arp key create …)`.
    warn(`${report(titleOf(key, apiKey))}. Keep its secret now; it is not shown again.`);
    say(secret);
  });
}

const create: Command = {
  name: "key create",
  summary: "create an API key, and print its secret this once",
  example: "--name laptop --user bot@example.com",
  flags: { ...flagsOf(fields), ...SIGNING },
  async run(call) {
    const input = { ...(await inputOf(call, fields)), signing: await signingOf(call) };
    await issue(call, "createApiKey", { input }, (title) => `Created ${title}`);
  },
};

async function parseGrace(text: string, flag: string): Promise<number> {
  const seconds = (await import("../../core/values/time.ts")).durationSeconds(text);
  if (seconds !== null && seconds < 2 ** 31) return Math.ceil(seconds);
  throw new Error(`${flag} takes a time such as 90s, 10m, 4h or 2d, of up to 68 years, not ${JSON.stringify(text)}`);
}

const rotateFields: Fields = {
  grace: {
    key: "graceSeconds",
    short: "g",
    value: "time",
    parse: parseGrace,
    help: "how long the old key goes on working, such as 10m or 2d; by default not at all",
  },
};

const rotate: Command = {
  name: "key rotate",
  summary: "replace an API key with one of the same user, bounds and expiry, and print its secret this once",
  example: "laptop --grace 1h",
  flags: { id: idFlagOf(key), ...flagsOf(rotateFields), ...SIGNING },
  async run(call) {
    const { graceSeconds } = await inputOf(call, rotateFields);
    const id = await idFrom(call, key);
    const signing = await signingOf(call);
    const end = graceSeconds ? `stops within ${graceSeconds} seconds` : "has stopped";
    await issue(
      call,
      "rotateApiKey",
      { id, graceSeconds, signing },
      (title) => `Key ${id} ${end}, and ${title} replaces it`,
    );
  },
};

export const commands = [
  list(key, "apiKeys", { filters: owner, example: "--user bot@example.com" }),
  create,
  rotate,
  { ...remove(key, "revokeApiKey"), aliases: ["rm", "revoke"], summary: "revoke an API key" },
];
