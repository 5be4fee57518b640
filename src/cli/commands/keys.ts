import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { type Fields, flagsOf, inputOf } from "../records/fields.ts";
import { PERSON, who } from "../records/people.ts";
import { type Resource, titleOf } from "../records/resource.ts";
import { list, remove } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { say, warn } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

const OWN = { id: true, name: true, createdAt: true, expiresAt: true, lastUsedAt: true } as const;

const key: Resource<Readable<Schema.ApiKey>, Schema.ApiKeySelection> = {
  name: "key",
  named: "key",
  select: { ...OWN, user: PERSON, workflowTemplate: { id: true, name: true } },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Name: (row) => row.name,
    User: (row) => who(row.user),
    Template: (row) => row.workflowTemplate?.name,
    Expires: (row) => localTime(row.expiresAt),
    "Last used": (row) => localTime(row.lastUsedAt),
  },
};

const owner: Fields<keyof Schema.NewApiKey> = {
  user: { key: "userId", short: "u", names: "user", help: "the owner, where that is not you" },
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
  "expires-at": { key: "expiresAt", aliases: ["expires"], value: "time", help: "when it ends, such as 2030-01-31" },
};

const create: Command = {
  name: "key create",
  summary: "create an API key, and print its secret this once",
  example: "--name laptop --user bot@example.com",
  flags: flagsOf(fields),
  async run(call) {
    const input = await inputOf(call, fields);
    const session = await call.session();
    const { apiKey, secret } = await session.change<Schema.CreatedApiKey>(
      "createApiKey",
      { input },
      { apiKey: OWN, secret: true },
    );
    await call.show({ ...apiKey, secret }, () => {
      // The secret stands alone on stdout, for `KEY=$(arp key create …)`.
      warn(`Created ${titleOf(key, apiKey)}. Keep its secret now; it is not shown again.`);
      say(secret);
    });
  },
};

export const commands = [
  list(key, "apiKeys", { filters: owner, example: "--user bot@example.com" }),
  create,
  { ...remove(key, "revokeApiKey"), aliases: ["rm", "revoke"], summary: "revoke an API key" },
];
