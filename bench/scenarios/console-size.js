import { launchBrowser, signedInPage } from "../harness/browser.js";
import { signIn } from "../harness/client.js";
import { under } from "../harness/report.js";

/** The bytes of script on the wire, for the list, an open task and the live connection. */
export default async function consoleSize(lab) {
  const browser = await launchBrowser(lab);
  if (!browser) return { needs: "Chrome or Chromium, on the PATH or in CHROME_PATH" };
  const admin = await signIn(await lab.arp(await lab.database()));
  await admin.send(
    'mutation ($id: ID) { createTask(input: { title: "Read", content: "*this*", assigneeId: $id }) { id } }',
    {
      id: admin.userId,
    },
  );

  const page = await signedInPage(browser, admin);
  await Promise.all([page.waitForEvent("websocket"), page.goto("/")]);
  await page.getByRole("link", { name: "Read" }).click();
  await page.getByRole("button", { name: "Complete" }).waitFor();
  await page.getByRole("region", { name: "Files" }).waitFor();
  const sizes = await page.evaluate(() =>
    performance
      .getEntriesByType("resource")
      .flatMap(({ name, encodedBodySize }) => (name.endsWith(".js") ? encodedBodySize : [])),
  );
  const kilobytes = sizes.reduce((sum, size) => sum + size) / 1000;
  return [{ title: "Gzipped script of My work", unit: "KB", samples: [kilobytes], target: under(200) }];
}
