import { describe, expect, test } from "vitest";
import { noBrowser } from "../support/browser.ts";
import { useServer } from "../support/server.ts";
import { startToolServer } from "../support/tool-server.ts";
import { accessFaults, button, field, sees, sendDialog, useConsole } from "./visit.ts";

describe.skipIf(noBrowser)("connectors", () => {
  const arp = useServer();
  const visit = useConsole();

  test("one is made, tested, edited without losing its headers, and deleted", async () => {
    const gate = ({ headers }, response) => headers.authorization !== "Bearer s3cret" && response.writeHead(401).end();
    const depot = await startToolServer({ find: () => "12 crates" }, { gate });
    const page = await visit(arp.admin, "/admin/connectors");
    const dialog = page.getByRole("dialog");
    const tested = async (...texts) => {
      await button(page, "Test depot").click();
      for (const text of texts) await sees(dialog, text);
      await button(dialog, "Close").click();
    };
    const edit = async (values) => {
      await sendDialog(page, "Edit depot", values, "Save");
      await dialog.waitFor({ state: "detached" });
    };

    await sendDialog(
      page,
      "New connector",
      { Name: "depot", "MCP server": true, URL: depot.url, Headers: "s3cret" },
      "Create connector",
    );
    await sees(dialog, "Line 1 of the headers");
    expect(await accessFaults(page)).toEqual([]);
    await field(dialog, "Headers").fill("Authorization: Bearer s3cret");
    await button(dialog, "Create connector").click();
    await tested("It works", "depot.find");
    expect(await page.content()).not.toContain("s3cret");

    await edit({ URL: `${depot.url}?region=eu` });
    await tested("It works");
    await button(page, "Edit depot").click();
    await field(dialog, "URL").fill(arp.url);
    await sees(dialog, "will be dropped");
    await button(dialog, "Cancel").click();
    await edit({ "Remove its headers": true });
    await tested("It does not work", "401");

    await sendDialog(page, "Delete depot", {}, "Delete connector");
    await sees(page, "No connectors");
  });
});
