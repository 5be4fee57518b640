import { launchBrowser, signedInPage, timeToShow } from "../harness/browser.js";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { copyRows } from "../workloads/copies.js";

export default async function consoleBoard(lab) {
  const browser = await launchBrowser(lab);
  if (!browser) return { needs: "Chrome or Chromium, on the PATH or in CHROME_PATH" };
  const sides = { many: await withTasks(lab, browser, 100_000), few: await withTasks(lab, browser, 100) };
  const { many, few } = await alternate(lab, sides);
  return [
    {
      title: "Opening the board with 100,000 tasks",
      unit: "ms",
      samples: many,
      beside: { title: "100 tasks", samples: few },
      target: atMost(1.5),
    },
  ];
}

/** As on a server that has run for long: the older half is done, a few old ones failed, and none is cancelled. */
async function withTasks(lab, browser, count) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  await admin.send('mutation ($id: ID) { createTask(input: { title: "Read", assigneeId: $id }) { id } }', {
    id: admin.userId,
  });
  const status = `CASE WHEN n < 10 THEN 4 WHEN n < ${count / 2} THEN 3 ELSE 1 + n % 2 END`;
  await copyRows(database, "tasks", count - 1, `'id', 1 + n, 'statusId', ${status}`);
  await database.query("ANALYZE");

  const page = await signedInPage(browser, admin);
  return () => timeToShow(page, "/tasks?view=board", ".task-card");
}
