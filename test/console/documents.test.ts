import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addService } from "../privacy/stage.ts";
import { update } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { read, upload } from "../support/documents.ts";
import { encryptedPdf, textPdf } from "../support/scans.ts";
import { useServer } from "../support/server.ts";
import { addTemplate, Flow, START, task } from "../support/workflows.ts";
import { accessFaults, button, field, link, pathOf, region, sees, sendDialog, useConsole } from "./visit.ts";

/** Drags files in from outside the browser, and lets them go. */
async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle(
    (given) => {
      const data = new DataTransfer();
      for (const [name, bytes] of given) data.items.add(new File([new Uint8Array(bytes)], name));
      return data;
    },
    Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]]),
  );
  await page.dispatchEvent("main", "dragenter", { dataTransfer });
  await sees(page, "Drop to");
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

const isDrawn = (image) => expect.poll(() => image.evaluate(({ naturalWidth }) => naturalWidth > 0)).toBe(true);

describe.skipIf(noBrowser)("documents", () => {
  const arp = useServer();
  const visit = useConsole();

  test("dropped files are uploaded and read, and then found and asked about", async () => {
    const page = await visit(arp.admin, "/documents");
    await sees(page, "No documents yet");
    const contract = textPdf(["Lease of the warehouse"], ["The deposit is nine hundred euros."]);
    await drop(page, { "lease.pdf": contract, "locked.pdf": encryptedPdf(), "empty.txt": "" });
    await sees(page, "Not uploaded. The file is empty");
    await sees(link(page, "locked.pdf"), "Could not be read");
    await isDrawn(link(page, "lease.pdf").locator("img"));
    expect(await accessFaults(page)).toEqual([]);

    await field(page, "Search documents").fill("deposits");
    await link(field(page, "Results"), "lease.pdf").click();
    await sees(region(page, "Text of page 2"), "nine hundred euros");
    await isDrawn(page.getByAltText("Page 2"));
    await button(page, "Previous page").click();
    await sees(region(page, "Text of page 1"), "Lease of the warehouse");
    const [saved] = await Promise.all([page.waitForEvent("download"), link(page, "Download").click()]);
    expect([saved.suggestedFilename(), readFileSync(await saved.path())]).toEqual(["lease.pdf", contract]);

    await link(page, "Documents").first().click();
    await button(page, "Ask").click();
    await field(page, "Question").fill("How much is the deposit?");
    await page.keyboard.press("Enter");
    const citation = link(region(page, "Conversation"), "lease.pdf, page 2");
    await citation.click();
    expect(pathOf(page)).toMatch(/^\/documents\/\d\?page=2$/);
    await page.goBack();
    await citation.waitFor();
    expect(await accessFaults(page)).toEqual([]);
  });

  test("an upload shows its progress, and one whose last answer was lost is finished without a second document", async () => {
    const page = await visit(arp.admin, "/documents");
    await page.route("**/query", async (route) => {
      if (!route.request().postData().includes("finishUpload")) return route.fallback();
      await route.fetch();
      await sees(field(page, "Uploads"), "4 B of 4 B");
      await route.abort();
    });
    await page
      .locator("[type=file]")
      .setInputFiles({ name: "once.txt", mimeType: "text/plain", buffer: Buffer.from("once") });
    await sees(page, "Not uploaded");
    await page.unrouteAll();
    await button(page, "Try again once.txt").click();
    await sees(page, "Uploaded once.txt");
    expect(await arp.sql("SELECT FROM documents WHERE name = 'once.txt'")).toHaveLength(1);
  });

  test("a document's page starts workflows in its service, and shows descriptions, regions and runs as they arrive", async () => {
    const service = await addService(arp.admin);
    const document = await upload(arp.admin, textPdf(["<b>Total</b> 42"]), {
      name: "<i>bill</i>",
      serviceId: service.id,
    });
    const layout = {
      type: "tool",
      tool: "create_document_segmentation",
      input: { document_id: "{{ context.document.id }}" },
    };
    await addTemplate(arp.admin, { layout }, { name: "Layout" });
    await addTemplate(arp.admin, { approve: task() }, { name: "Approval" });
    const page = await visit(arp.admin, `/documents/${document.id}`);
    await sees(page, "<b>Total</b> 42");
    await arp.admin.get(...update("Document", document.id, { description: "A small bill" }));
    await sees(region(page, "Description"), "A small bill");

    for (const label of ["Layout", "Approval"]) {
      await sendDialog(page, "Start a workflow", { Workflow: { label } }, "Start run");
      await link(region(page, "Runs"), label).waitFor();
    }
    await sees(region(page, "Regions"), /^1\. /);
    await sees(region(page, "Runs"), "Completed");
    const [newer, older] = await Promise.all((await page.getByRole("article").all()).map((run) => run.boundingBox()));
    expect([newer.y, newer.x < older.x]).toEqual([older.y, true]);
    expect(await arp.admin.get("{ workflowInstances { service { id } } }")).toEqual([{ service }, { service }]);
    expect(await accessFaults(page)).toEqual([]);

    await sendDialog(page, "Delete", {}, "Delete document");
    await expect.poll(() => pathOf(page)).toBe("/documents");
  });

  test("a guest approves beside the picture, and attaches a file of their own", async () => {
    const [service, guest] = [await addService(arp.admin), await arp.user()];
    const document = await upload(arp.admin, textPdf(["Invoice 7"]), { name: "invoice.pdf", serviceId: service.id });
    await read(arp.admin, document);
    const { id } = await addTemplate(
      arp.admin,
      { approve: task([], { assignee: guest.id }) },
      { serviceId: service.id },
    );
    const flow = new Flow(arp.admin, (await arp.admin.get(START, { id, input: { documentIds: [document.id] } })).id);
    const page = await visit(guest, `/tasks/${(await flow.task("approve")).id}`);
    const picture = page.getByAltText("Page 1 of invoice.pdf");
    await isDrawn(picture);
    const [form, sheet] = [await region(page, "Your answer").boundingBox(), await picture.boundingBox()];
    expect([form.x + form.width < sheet.x, form.y < sheet.y + sheet.height]).toEqual([true, true]);

    await drop(page, { "receipt.txt": "Paid in cash" });
    await button(page, "receipt.txt").click();
    await sees(region(page, "Text of receipt.txt"), "Paid in cash");
    await button(page, "Complete").click();
    await expect.poll(() => flow.status()).toBe("completed");
  });
});
