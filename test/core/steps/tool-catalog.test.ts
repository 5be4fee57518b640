import { expect, test } from "vitest";
import { create } from "../../support/actor.ts";
import { addConnector } from "../../support/http-api.ts";
import { useServer } from "../../support/server.ts";
import { startToolServer } from "../../support/tool-server.ts";

const arp = useServer();
const TOOLS = "query($id: ID) { workflowTools(connectorId: $id) { name description inputSchema } }";

test("an author lists the built-in tools, and those of an MCP connector that they see and that answers", async () => {
  const author = await arp.user({ permissions: ["workflow:create", "workflow:view"] });
  const { url } = await startToolServer({ find: { description: "Finds stock", run: () => "none" } });
  const closed = await arp.admin.get(...create("Service", { name: "Closed", visibility: "PRIVATE" }));
  const depot = await addConnector(arp.admin, { kind: "MCP", url });
  expect((await author.get(TOOLS)).map(({ name }) => name)).toEqual(expect.arrayContaining(["query", "mutate"]));
  expect(await author.get(TOOLS, depot)).toEqual([
    { name: `${depot.name}.find`, description: "Finds stock", inputSchema: { type: "object" } },
  ]);

  const { url: broken } = await startToolServer({}, { gate: (_, response) => Boolean(response.writeHead(500).end()) });
  const codeFor = async (input) =>
    (await author.send(TOOLS, await addConnector(arp.admin, input))).errors[0].extensions.code;
  expect(await codeFor({ kind: "MCP", url, serviceId: closed.id })).toBe("NOT_FOUND");
  expect(await codeFor({ kind: "HTTP", url })).toBe("BAD_USER_INPUT");
  expect(await codeFor({ kind: "MCP", url: broken })).toBe("CONFLICT");
});
