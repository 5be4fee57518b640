import { ArpError } from "../../client/error.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { printJson, printJsonLine } from "../terminal/output.ts";

async function variablesOf(call: Call): Promise<Record<string, unknown>> {
  const { readJson } = await import("../input/json.ts");
  const all = await readJson(call.text("variables") ?? "{}", "--variables");
  if (typeof all !== "object" || all === null || Array.isArray(all))
    throw new Error(`--variables takes a JSON object, such as '{"id": "4"}'`);
  const entries = Object.entries(all);
  for (const flag of ["field", "raw-field"]) {
    for (const pair of call.list(flag)) {
      const [, name, value = ""] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
      if (!name) throw new Error(`--${flag} takes name=value, not ${JSON.stringify(pair)}`);
      entries.push([name, flag === "field" ? await readJson(value, `--field ${name}`) : value]);
    }
  }
  return Object.fromEntries(entries);
}

/** Text that does not parse is sent as it is, since the server says best what is wrong with it. */
async function isSubscription(query: string): Promise<boolean> {
  if (!query.includes("subscription")) return false;
  const { getOperationAST, parse } = await import("graphql");
  try {
    return getOperationAST(parse(query))?.operation === "subscription";
  } catch {
    return false;
  }
}

const api: Command = {
  name: "api",
  example: "'query($id: ID!) { task(id: $id) { title } }' -f id=4",
  flags: {
    query: { short: "q", value: "graphql", bare: true, help: "the operation, @file, or - for stdin" },
    variables: { short: "v", value: "json", aliases: ["vars"], help: "all variables, as a JSON object or @file" },
    "raw-field": { short: "f", value: "name=text", kind: "repeated", help: "one variable, as text" },
    field: {
      short: "F",
      value: "name=json",
      aliases: ["var"],
      kind: "repeated",
      help: "one variable, as JSON or @file",
    },
  },
  async run(call) {
    const { readValue } = await import("../input/files.ts");
    const { text: query } = await readValue(await call.need("query"), "--query");
    const variables = await variablesOf(call);
    const session = await call.session();
    const options = { signal: call.signal };
    try {
      if (await isSubscription(query)) {
        await session.me();
        (await import("../live.ts")).announceConnection(session, "the subscription");
        for await (const data of session.client.stream(query, variables, options)) printJsonLine({ data });
        return;
      }
      const response = await session.client.send(query, variables, options);
      if (response.data) printJson(response);
      if (response.errors) throw new ArpError(response.errors);
    } catch (error) {
      throw session.explained(error);
    }
  },
};

export const commands = [api];
