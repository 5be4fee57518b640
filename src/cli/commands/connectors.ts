import type { Schema } from "../../client/index.ts";
import { parseHeaderLines } from "../../core/values/header-lines.ts";
import type { Call } from "../call.ts";
import type { Command, Flag } from "../command.ts";
import { type Fields, flagsOf, inputOf, optional, wholeNumber } from "../records/fields.ts";
import { change, idFlagOf, idFrom, type Resource, readOne, titleOf } from "../records/resource.ts";
import { SERVICE, serviceOf } from "../records/service.ts";
import { get, list, remove } from "../records/verbs.ts";
import type { Readable } from "../session.ts";
import { canPrompt, say, warn } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";

type Connector = Readable<Schema.Connector>;

const connector: Resource<Connector, Schema.ConnectorSelection> = {
  name: "connector",
  one: "connector",
  named: "connector",
  select: {
    id: true,
    name: true,
    kind: true,
    url: true,
    headerNames: true,
    model: true,
    dailyTokenBudget: true,
    tokensToday: true,
    service: SERVICE,
    createdAt: true,
    updatedAt: true,
  },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Name: (row) => row.name,
    Kind: (row) => row.kind,
    URL: (row) => row.url,
    Service: serviceOf,
    "Tokens today": tokensOf,
  },
  details: {
    Headers: (row) => row.headerNames?.join(", "),
    Model: (row) => row.model,
    Updated: (row) => localTime(row.updatedAt),
  },
};

function tokensOf({ kind, tokensToday, dailyTokenBudget }: Connector): string {
  if (kind !== "MODEL") return "";
  return typeof dailyTokenBudget === "number" ? `${tokensToday} of ${dailyTokenBudget}` : String(tokensToday);
}

function parseKind(text: string, flag: string): string {
  if (/^(http|mcp|model)$/i.test(text)) return text.toUpperCase();
  throw new Error(`${flag} takes http, mcp or model, not ${JSON.stringify(text)}`);
}

const identity: Fields<keyof Schema.NewConnector> = {
  name: { key: "name", short: "n", required: true, help: "what workflows call it" },
  kind: { key: "kind", short: "k", required: true, value: "kind", parse: parseKind, help: "http, mcp or model" },
};

const changeable: Fields<keyof Schema.UpdateConnectorInput> = {
  url: { key: "url", short: "u", required: true, value: "url", help: "its address, below which every request stays" },
  model: { key: "model", short: "m", value: "name", help: "for a model: the one to ask where a node names none" },
  "daily-token-budget": {
    key: "dailyTokenBudget",
    value: "n",
    parse: wholeNumber,
    help: 'for a model: the most tokens in a day, or "" for no limit',
  },
  service: { key: "serviceId", short: "s", names: "service", help: "the service whose workflows alone use it" },
};

const header: Flag = {
  short: "H",
  aliases: ["headers"],
  kind: "repeated",
  value: "header",
  file: true,
  help: '"Name: value", or only the name, to type the value unseen; together they replace all headers, and {} removes them',
};

/** From each flag a line, a name whose value is asked for, a file's lines, or a JSON object as the API takes it. */
async function headersIn(call: Call): Promise<{ headers?: unknown }> {
  if (!call.has("header")) return {};
  const given = call.list("header");
  const [first = ""] = given;
  if (given.length === 1 && first.trimStart().startsWith("{")) return { headers: parseJsonQuietly(first) };
  const lines: string[] = [];
  for (const text of given) lines.push(/^[\w-]+$/.test(text) && canPrompt() ? `${text}: ${await askFor(text)}` : text);
  const headers = parseHeaderLines(lines.join("\n"));
  // A script's unset variable, or a pipe that has failed, must not wipe the stored secrets.
  if (Object.keys(headers).length === 0) throw new Error("no header was given; to remove them all, give --header {}");
  return { headers };
}

/** The usual message shows the text around the fault. */
function parseJsonQuietly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("the headers are not valid JSON");
  }
}

const askFor = async (name: string): Promise<string> =>
  (await import("../terminal/prompt.ts")).ask(`${name}:`, { hidden: true });

const create: Command = {
  name: "connector create",
  summary: "create a connector",
  example: "--name shop --kind http --url https://shop.example.com/api --header Authorization",
  flags: { ...flagsOf({ ...identity, ...changeable }), header },
  async run(call) {
    const input = { ...(await inputOf(call, { ...identity, ...changeable })), ...(await headersIn(call)) };
    const row = await change(call, connector, "createConnector", { input });
    await call.show(row, () => row && say(`Created ${titleOf(connector, row)}`));
  },
};

const update: Command = {
  name: "connector update",
  aliases: ["edit"],
  summary: "change the given fields of a connector",
  example: "shop --header-file headers.txt",
  flags: { id: idFlagOf(connector), ...flagsOf(optional(changeable)), header },
  async run(call) {
    const before = await readOne(call, connector, await idFrom(call, connector));
    const input = { ...(await inputOf(call, optional(changeable))), ...(await headersIn(call)) };
    if (Object.keys(input).length === 0)
      throw new Error(`nothing to change; give one of --${[...Object.keys(changeable), "header"].join(", --")}`);
    const row = await change(call, connector, "updateConnector", { id: before.id, input });
    await call.show(row, () => row && say(`Updated ${titleOf(connector, row)}`));
    if (!call.has("header") && before.headerNames?.length && row?.headerNames?.length === 0)
      warn(
        `Its headers were meant for the old address, and are dropped: ${before.headerNames.join(", ")}. Give them again with --header.`,
      );
  },
};

const test: Command = {
  name: "connector test",
  summary: "try a connector out, and exit with 1 if it does not work",
  example: "shop",
  flags: { id: idFlagOf(connector) },
  async run(call) {
    const id = await idFrom(call, connector);
    const fields = { ok: true, message: true, tools: true };
    const result = await (await call.session()).change<Schema.ConnectorTest>("testConnector", { id }, fields);
    await call.show(result, () => {
      if (!result.ok) throw new Error(result.message);
      for (const line of [`It works: ${result.message}`, ...result.tools]) say(line);
    });
    return result.ok ? 0 : 1;
  },
};

export const commands = [
  list(connector, "connectors"),
  get(connector, "shop"),
  create,
  update,
  test,
  remove(connector, "deleteConnector"),
];
