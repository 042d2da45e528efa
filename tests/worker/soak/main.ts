/** `deno task soak`: traffic and publishes in workerd while storage, origin and DNS misbehave. */
import { parseArgs } from "node:util";
import { soak } from "./soak.ts";

const USAGE =
  `Usage: deno task soak [--seed N] [--requests N] [--publishes N] [--restarts N] [--minutes N]

The seed fixes the stream of choices; timing still varies. The run fails if it outlasts --minutes.`;
const DEFAULTS = { seed: 1, requests: 100_000, publishes: 100, restarts: 5, minutes: 60 };

function readPlan() {
  const options = Object.fromEntries(
    Object.keys(DEFAULTS).map((name) => [name, { type: "string" }]),
  );
  const { help, ...given } =
    parseArgs({ options: { ...options, help: { type: "boolean" } } }).values;
  if (help) {
    console.log(USAGE);
    Deno.exit(0);
  }
  const plan = { ...DEFAULTS };
  for (const [name, text] of Object.entries(given)) {
    if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${name} takes a whole number above 0`);
    plan[name] = Number(text);
  }
  return plan;
}

let plan;
try {
  plan = readPlan();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  Deno.exit(2);
}

const { counts, violations, examples } = await soak(plan, console.error);
for (const [title, table] of [[`Seed ${plan.seed}`, counts], ["Violations", violations]]) {
  console.log(`\n${title}`);
  for (const [name, count] of Object.entries(table).sort()) {
    console.log(`${count.toLocaleString("en").padStart(9)}  ${name}`);
  }
}
for (const example of examples) console.log(example);
Deno.exit(examples.length > 0 ? 1 : 0);
