import { readdirSync } from "node:fs";
import { parseArgs } from "node:util";
import { Lab } from "./harness/lab.js";
import { report } from "./harness/report.js";

// Each file in scenarios/ is a scenario of that name: a function that takes a Lab and returns its figures.
const known = readdirSync(new URL("scenarios", import.meta.url))
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -".js".length))
  .sort();

const USAGE = `Usage: npm run bench -- [--quick] [--cpu-prof <directory>] [scenario ...]
  --quick     fewer and shorter rounds
  --cpu-prof  write a CPU profile of each server, which slows it
Scenarios: ${known.join(", ")}`;

function readArguments() {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { quick: { type: "boolean" }, "cpu-prof": { type: "string" }, help: { type: "boolean", short: "h" } },
    });
    const unknown = positionals.find((name) => !known.includes(name));
    if (unknown !== undefined) throw new Error(`there is no scenario "${unknown}"`);
    return { ...values, names: positionals.length > 0 ? [...new Set(positionals)] : known };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

const { names, help, quick = false, "cpu-prof": profiles } = readArguments();
if (help) {
  console.log(USAGE);
  process.exit(0);
}

const lab = new Lab({ quick, profiles });
let interrupted = false;
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    interrupted = true;
    lab.close().finally(() => process.exit(130));
  });
}

try {
  const conditions = await lab.open();
  const results = [];
  for (const [index, name] of names.entries()) {
    if (interrupted) break;
    console.error(`[${index + 1}/${names.length}] ${name}`);
    try {
      const { default: scenario } = await import(`./scenarios/${name}.js`);
      results.push({ name, figures: await lab.run(name, scenario) });
    } catch (error) {
      if (!interrupted) console.error(error);
      results.push({ name, error });
      // A missed target is a result. Only a scenario that could not be measured fails the command.
      process.exitCode = 1;
    }
  }
  console.error(`Finished in ${Math.round(process.uptime())} s`);
  if (!interrupted) console.log(report(results, conditions));
} finally {
  await lab.close();
}
