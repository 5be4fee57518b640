import { launchBrowser, signedInPage, timeToShow } from "../harness/browser.js";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { copyRows } from "../workloads/copies.js";

export default async function consoleOpen(lab) {
  const browser = await launchBrowser(lab);
  if (!browser) return { needs: "Chrome or Chromium, on the PATH or in CHROME_PATH" };
  const sides = { many: await withTasks(lab, browser, 10_000), few: await withTasks(lab, browser, 100) };
  const { many, few } = await alternate(lab, sides);
  return [
    {
      title: "Opening My work with 10,000 tasks",
      unit: "ms",
      samples: many,
      beside: { title: "100 tasks", samples: few },
      target: atMost(1.5),
    },
  ];
}

/** All the tasks are open and the user's own, which is the most that the list can have to sort. */
async function withTasks(lab, browser, count) {
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  await admin.send('mutation ($id: ID) { createTask(input: { title: "Read", assigneeId: $id }) { id } }', {
    id: admin.userId,
  });
  await copyRows(database, "tasks", count - 1, "'id', 1 + n, 'priority', (ARRAY['low', 'medium', 'high'])[1 + n % 3]");
  await database.query("ANALYZE");

  const page = await signedInPage(browser, admin);
  return () => timeToShow(page, "/", 'a[href^="/tasks/"]');
}
