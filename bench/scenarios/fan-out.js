import assert from "node:assert/strict";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { logStatements, statementCounter } from "../harness/statements.js";
import { saveWorkflow } from "../workloads/workflows.js";

export default async function fanOut(lab) {
  const database = await lab.database();
  await logStatements(database);
  const admin = await signIn(await lab.arp(database));
  const countStatements = await statementCounter(lab);

  async function side(width) {
    const keys = Array.from({ length: width }, (_, n) => `branch${n}`);
    const branch = { type: "task", assignee: admin.userId, timeout: "1d", dependsOn: ["split"] };
    const start = await saveWorkflow(admin, {
      split: { type: "parallel" },
      ...Object.fromEntries(keys.map((key) => [key, branch])),
      join: { type: "join", dependsOn: keys },
    });
    const countTasks = async () => (await database.query("SELECT count(*)::int FROM tasks"))[0].count;
    return async () => {
      const before = await countTasks();
      const statements = await countStatements(start);
      assert.equal((await countTasks()) - before, width);
      return statements;
    };
  }

  const sides = { wide: await side(1000), narrow: await side(10) };
  const { wide, narrow } = await alternate(lab, sides, { rounds: 3, warmUps: 1 });
  return [
    {
      title: "Starting a 1,000-way fan-out",
      unit: "statements",
      samples: wide,
      beside: { title: "10-way", samples: narrow },
      target: atMost(1),
    },
  ];
}
