import { expect, test } from "vitest";
import { DAY, serve } from "../core/retention/stage.ts";
import { create } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";

const missing = (what) => `${what} older than 7 d may be missing here: the server removes them (ARP_RETENTION).\n`;

test("the audit log, a task's history and insights say so where they reach back past ARP_RETENTION", async () => {
  const arp = await serve({ ARP_RETENTION: "7d" });
  const old = await arp.admin.get(...create("Task", { title: "old" }));
  await arp.removeAfter(8 * DAY);
  const recent = await arp.admin.get(...create("Task", { title: "recent" }));

  const cli = new Cli(arp.admin);
  expect(await cli.run(`task history ${old.id}`)).toEqual({ code: 0, stdout: "", stderr: missing("Changes") });
  expect(await cli.json(`task history ${recent.id}`)).toMatchObject([{ operation: "CREATE" }]);
  expect(await cli.run("event list -t tasks")).toMatchObject({ code: 0, stderr: missing("Events") });
  expect((await cli.run("insights")).stderr).toContain(missing("Completed and cancelled runs"));
  expect(await cli.json("insights --days 7")).toEqual([]);
});
