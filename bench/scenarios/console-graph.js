import { launchBrowser, signedInPage } from "../harness/browser.js";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { COMPLETE_TASK, openTaskOf, saveWorkflow } from "../workloads/workflows.js";

const [NODES, LANES, STEPS] = [200, 5, 4];

/** A run of 200 nodes is panned in every frame while its tasks are completed. */
export default async function consoleGraph(lab) {
  const browser = await launchBrowser(lab);
  if (!browser) return { needs: "Chrome or Chromium, on the PATH or in CHROME_PATH" };
  const database = await lab.database();
  const admin = await signIn(await lab.arp(database));
  const nodes = Array.from({ length: NODES }, (_, n) => [
    `step${n}`,
    {
      type: "task",
      assignee: admin.userId,
      dependsOn: [n - LANES, n - LANES - 1].flatMap((m) => (m < 0 ? [] : `step${m}`)),
    },
  ]);
  const id = await (await saveWorkflow(admin, Object.fromEntries(nodes)))();

  const page = await signedInPage(browser, admin);
  await page.goto(`/runs/${id}`);
  const completed = (count) =>
    page.waitForFunction((n) => document.querySelectorAll(".step[data-status=completed]").length === n, count);
  await page.waitForSelector(".step");

  // The thread's own time does not count the waits for a core, so it holds on a busy machine too.
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async () =>
    (await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value * 1000;

  let done = 0;
  const round = async () => {
    const before = await busyMs();
    await page.evaluate(startPanning);
    for (let step = 0; step < STEPS; step++) {
      await admin.send(COMPLETE_TASK, { id: await openTaskOf(database, id, `step${done}`) });
      await completed(++done);
    }
    const frames = (await page.evaluate(() => window.stopPanning())).toSorted((a, b) => a - b);
    return { slow: frames[Math.floor(frames.length * 0.95)], work: ((await busyMs()) - before) / frames.length };
  };
  const { frame } = await alternate(lab, { frame: round });
  // A frame lasts 16.7 ms at 60 Hz.
  return [
    {
      title: "The page's work for a frame of a moving 200-node run",
      unit: "ms",
      samples: frame.map(({ work }) => work),
      target: atMost(16),
    },
    {
      title: "Time between its frames, 95th percentile",
      unit: "ms",
      samples: frame.map(({ slow }) => slow),
      target: atMost(34),
    },
  ];
}

/** Runs in the page. */
function startPanning() {
  const pane = document.querySelector(".react-flow__pane");
  const frames = [];
  let last;
  let request = requestAnimationFrame(function pan(now) {
    if (last) frames.push(now - last);
    last = now;
    pane.dispatchEvent(
      new WheelEvent("wheel", { deltaY: frames.length % 40 < 20 ? 20 : -20, bubbles: true, cancelable: true }),
    );
    request = requestAnimationFrame(pan);
  });
  window.stopPanning = () => {
    cancelAnimationFrame(request);
    return frames;
  };
}
