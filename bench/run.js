import { readdirSync } from "node:fs";
import { parseArgs } from "node:util";
import { Lab } from "./harness/lab.js";
import { failedRow, heading, rowsOf } from "./harness/report.js";

// Each file in scenarios/ is a scenario of that name: a function that takes a Lab and returns its figures,
// or `{ needs }` where it cannot run here.
const known = readdirSync(new URL("scenarios", import.meta.url))
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -".js".length))
  // The longest goes last, so that a run that is cut short has all the others.
  .sort((a, b) => (a === "soak") - (b === "soak") || a.localeCompare(b));

const USAGE = `Usage: npm run bench -- [--quick] [--skip <scenario>] [--minutes <number>] [--sets <directory>] [--cpu-prof <directory>] [scenario ...]
  --quick     fewer and shorter rounds
  --skip      leave a scenario out; may be repeated
  --minutes   how long soak runs, and growth up to 5: 10, or 1 with --quick
  --sets      a folder of public test sets, as docs/performance.md describes it
  --cpu-prof  write a CPU profile of each server, which slows it
Scenarios: ${known.join(", ")}`;

function readArguments() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: {
        quick: { type: "boolean", default: false },
        skip: { type: "string", multiple: true, default: [] },
        minutes: { type: "string" },
        sets: { type: "string" },
        "cpu-prof": { type: "string" },
        help: { type: "boolean", short: "h" },
      },
    });
    const unknown = [...positionals, ...values.skip].find((name) => !known.includes(name));
    if (unknown !== undefined) throw new Error(`there is no scenario "${unknown}"`);
    const minutes = Number(values.minutes ?? (values.quick ? 1 : 10));
    if (!(Number.isFinite(minutes) && minutes >= 0.1)) {
      throw new Error(`--minutes takes a number from 0.1 up, not "${values.minutes}"`);
    }
    const chosen = positionals.length > 0 ? [...new Set(positionals)] : known;
    const names = chosen.filter((name) => !values.skip.includes(name));
    if (names.length === 0) throw new Error("--skip leaves no scenario to run");
    return { ...values, minutes, names };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

const { names, help, quick, minutes, sets, "cpu-prof": profiles } = readArguments();
if (help) {
  console.log(USAGE);
  process.exit(0);
}

const lab = new Lab({ quick, minutes, sets, profiles });
let interrupted = false;
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    interrupted = true;
    lab.close().finally(() => process.exit(130));
  });
}

const printed = [];
function print(text) {
  printed.push(text);
  console.log(text);
}

try {
  print(heading(await lab.open()));
  for (const [index, name] of names.entries()) {
    if (interrupted) break;
    console.error(`[${index + 1}/${names.length}] ${name}`);
    const began = process.uptime();
    try {
      const { default: scenario } = await import(`./scenarios/${name}.js`);
      const figures = await lab.run(name, scenario);
      if (lab.isNested) process.send(figures);
      else if (figures.needs) console.error(`  left out, since it needs ${figures.needs}`);
      else print(rowsOf(name, figures));
    } catch (error) {
      if (interrupted) break;
      console.error(error);
      print(failedRow(name));
      // A missed target is a result. Only a scenario that could not be measured fails the command.
      process.exitCode = 1;
    }
    console.error(`  took ${Math.round(process.uptime() - began)} s`);
  }
  console.error(`Finished in ${Math.round(process.uptime())} s`);
  // On a terminal the progress lines have come between the rows.
  if (process.stdout.isTTY && !interrupted) console.log(printed.join("\n"));
} finally {
  await lab.close();
}
