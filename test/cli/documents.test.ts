import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cli } from "../support/cli.ts";
import { UNREAD, upload } from "../support/documents.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, task } from "../support/workflows.ts";

const arp = useServer();

test("a file is uploaded, read, given to a workflow, downloaded and deleted", async () => {
  const cli = new Cli(arp.admin);
  cli.write("Acme, March.txt", "Total: 12 \u001b[2J euros");
  cli.write("b.bin", UNREAD);
  expect((await cli.run('document upload "Acme, March.txt" b.bin --wait')).stdout).toBe(
    ["Uploaded", "Read"].map((verb) => `${verb} document 1 "Acme, March.txt"\n${verb} document 2 "b.bin"\n`).join(""),
  );
  const { stdout } = await cli.run("document get 1");
  expect([stdout.includes("Total: 12"), stdout.includes("\u001b")]).toEqual([true, false]);

  await addTemplate(arp.admin, { approve: task() }, { name: "Invoices" });
  await cli.json("workflow instance start Invoices --documents 2,1");
  expect((await cli.json("document list --task 1")).map(({ name }) => name)).toEqual(["Acme, March.txt", "b.bin"]);

  expect(await cli.error("document download 2")).toMatch(/^b\.bin already exists/);
  await cli.json("document download 2 -o copy");
  expect(readFileSync(join(cli.home, "copy"))).toEqual(UNREAD);
  await cli.json("document delete 2 --yes");
  expect(await cli.error("document download 2")).toBe("document not found");
});

test("a typo or an empty file among several stops the upload before any is stored", async () => {
  const cli = new Cli(arp.admin);
  const before = await arp.sql("SELECT id FROM uploads");
  cli.write("good", "a");
  cli.write("empty", "");
  expect(await cli.error("document upload good tpyo")).toBe("cannot read tpyo: there is no such file");
  expect(await cli.error("document upload good empty")).toBe("empty is empty");
  expect(await arp.sql("SELECT id FROM uploads")).toEqual(before);
});

test("standard input goes up, and comes back on standard output", async () => {
  const cli = new Cli(arp.admin);
  const { id } = await cli.json("document upload - --name piped", { input: "through a pipe" });
  expect(await cli.run(`document download ${id} -o -`)).toMatchObject({ code: 0, stdout: "through a pipe" });
});

test("a download stays in the directory, whatever the document is named", async () => {
  const cli = new Cli(arp.admin);
  const { id } = await upload(arp.admin, UNREAD, { name: "../.env" });
  await cli.json(`document download ${id}`);
  expect(readdirSync(cli.home)).toEqual(["_._.env"]);
});
