import { expect, test } from "vitest";
import { Cli, HAS_TERMINAL } from "../support/cli.ts";
import { addConnector, answering, startApi } from "../support/http-api.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();

test("a connector is made with headers from a file, tested by its name, moved, and deleted", async () => {
  const api = await startApi(({ headers }) => answering(headers.authorization === "Bearer a:b c" ? 200 : 401));
  const cli = new Cli(arp.admin);
  cli.write(
    "headers.txt",
    Buffer.from("\uFEFF# for the shop\r\nAuthorization: Bearer a:b c \r\n\r\nX-Shop:7\r\n", "utf16le"),
  );
  expect(
    await cli.json(`connector create --name shop --kind http --url ${api.url} --header-file headers.txt`),
  ).toMatchObject({
    kind: "HTTP",
    headerNames: ["Authorization", "X-Shop"],
  });
  expect((await cli.run("connector test shop")).stdout).toBe("It works: a GET of its URL was answered with 200\n");

  const other = await startApi(() => answering(401));
  expect((await cli.run(`connector update shop --url ${other.url}`)).stderr).toContain(
    "are dropped: Authorization, X-Shop",
  );
  expect(await cli.error("connector test shop")).toBe("a GET of its URL was answered with 401; check its headers");
  expect(await cli.error("connector update shop --header-file -", { input: "Bearer s3cret\n" })).toBe(
    'line 1 of the headers is not like "Authorization: Bearer abc", with a name and a value',
  );
  expect(await cli.error("connector update shop --header-file -")).toContain("no header was given");
  expect(await cli.json("connector delete shop --yes")).toMatchObject({ name: "shop", deleted: true });
});

test.skipIf(!HAS_TERMINAL)("a header's value is typed unseen", async () => {
  const api = await startApi();
  const { id } = await addConnector(arp.admin, { url: api.url });
  const terminal = new Cli(arp.admin).onTerminal(`connector update ${id} --header X-Key -H "X-Shop: 7"`);
  await terminal.answer("X-Key:", "typed-secret\r");
  const { code, screen } = await terminal.ended;
  expect([code, screen.includes("typed-secret")]).toEqual([0, false]);
  await arp.admin.get(`mutation { testConnector(id: ${id}) { ok } }`);
  expect((await api.requests.next()).headers).toMatchObject({ "x-key": "typed-secret", "x-shop": "7" });
});
