import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { beforeAll, expect, test } from "vitest";
import { optionsFromEnvironment } from "../../src/agent/settings.ts";
import { addService } from "../privacy/stage.ts";
import { BIN, Cli } from "../support/cli.ts";
import { upload } from "../support/documents.ts";
import { sdkClient } from "../support/mcp.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";

const arp = useServer();

beforeAll(async () => {
  const { id: serviceId } = await addService(arp.admin, { name: "Office" });
  await upload(arp.admin, "The lease ends\nin 2031.", { name: "lease.txt", serviceId });
  await createTask(arp.admin, { title: "Sign \x1b[2Jthe lease" });
  await indexed(arp);
});

test("arp search prints each hit with its excerpt, and takes its words without quotes", async () => {
  const cli = new Cli(arp.admin);
  expect((await cli.run("search when does the lease end")).stdout).toBe(
    "document 1  lease.txt, page 1\n    The lease ends in 2031.\ntask 1  Sign \uFFFD[2Jthe lease\n",
  );
  expect(await cli.json("search lease --kind tasks,notes")).toMatchObject([{ kind: "TASK", id: "1" }]);
  expect(await cli.json("search lease --service office")).toMatchObject([{ kind: "DOCUMENT", page: 1 }]);
  expect(await cli.run("search submarine")).toEqual({ code: 0, stdout: "", stderr: "Nothing was found.\n" });
  expect(await cli.error("search lease --kind file")).toBe(
    '--kind takes document, task, comment, note, run, not "file"',
  );
  expect(await cli.error("search")).toBe("missing --text: words, or a whole question");
});

test("arp ask prints the answer and its citations", async () => {
  const { stdout } = await new Cli(arp.admin).run(["ask", "When does the lease end?"]);
  expect(stdout).toMatch(/^No model is set up.*\n\ndocument 1 {2}lease.txt, page 1\n {4}"The lease ends in 2031."\n$/);
});

test.each([
  ["--tools", () => [["--tools", "documents"], {}]],
  ["ARP_URL", () => [[], { ARP_URL: `${arp.url}/mcp?tools=documents` }]],
])("arp mcp serves the tools for documents where %s asks for them", async (_, how) => {
  const [flags, env] = how();
  const cli = new Cli(arp.admin, env);
  const command = { command: process.execPath, args: [BIN, "mcp", ...flags], env: cli.env, cwd: cli.home };
  const { data } = await sdkClient(arp.admin, new StdioClientTransport(command));
  expect((await data("browse_documents_in_scope", {})).documents).toMatchObject([{ name: "lease.txt", page_count: 1 }]);
});

test("arp agent takes the tools from ARP_TOOLS or a pasted address, and refuses others", () => {
  const optionsWith = (env) => optionsFromEnvironment({ ARP_TOKEN: "key", OPENAI_API_KEY: "key", ...env });
  expect(optionsWith({ ARP_TOOLS: "documents" }).tools).toBe("documents");
  expect(optionsWith({ ARP_URL: "http://arp/mcp?tools=documents" })).toMatchObject({
    url: "http://arp",
    tools: "documents",
  });
  expect(() => optionsWith({ ARP_TOOLS: "docs" })).toThrow(/ARP_TOOLS.* only "documents", not "docs"/);
});
