import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { signIn } from "../harness/client.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";

const BIN = fileURLToPath(new URL("../../bin/arp.js", import.meta.url));
const TASKS = 50;

export default async function cli(lab) {
  const server = await lab.arp(await lab.database());
  const { send, token, userId } = await signIn(server);
  for (let number = 1; number <= TASKS; number++) {
    await send("mutation ($input: NewTask!) { createTask(input: $input) { id } }", {
      input: { title: `Task ${number}`, assigneeId: userId },
    });
  }

  const options = { cwd: lab.directory, env: { HOME: lab.directory, ARP_URL: server.url, ARP_TOKEN: token } };
  const timed = (args, expected) => async () => {
    const start = performance.now();
    const { stdout } = await promisify(execFile)(process.execPath, args, options);
    const ms = performance.now() - start;
    if (!stdout.includes(expected)) throw new Error(`${args.join(" ")} printed ${stdout.slice(0, 500)}`);
    return ms;
  };
  const sides = {
    node: timed(["-e", "0"], ""),
    help: timed([BIN, "--help"], "Usage: arp"),
    list: timed([BIN, "task", "list"], `Task ${TASKS}`),
  };
  const { node, help, list } = await alternate(lab, sides, { rounds: lab.quick ? 7 : 21, warmUps: 2 });

  const beside = { title: "`node -e 0`", samples: node };
  return [
    { title: "`arp --help`", unit: "ms", samples: help, beside, target: atMost(3) },
    { title: `\`arp task list\` of ${TASKS} tasks`, unit: "ms", samples: list, beside, target: atMost(5) },
  ];
}
