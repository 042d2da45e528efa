// From a million lines of text to a set, to bytes, and back.

import assert from "node:assert/strict";
import { IPSet, parseList } from "../../mod.ts";
import { shuffledLines } from "./data.ts";
import { costRow, count, figure, progress, speedUpRow, timeJobs } from "./harness.ts";

const ROUNDS = 7;

export async function* run() {
  const directory = Deno.makeTempDirSync({ prefix: "ipgate-bench-" });
  try {
    const lines = shuffledLines(1_000_000);
    const [large, small] = [`${directory}/large.txt`, `${directory}/small.txt`];
    Deno.writeTextFileSync(large, lines.join("\n") + "\n");
    Deno.writeTextFileSync(small, lines.slice(0, 100_000).join("\n") + "\n");
    lines.length = 0;
    yield* measure(large, small);
  } finally {
    Deno.removeSync(directory, { recursive: true });
  }
}

async function* measure(large, small) {
  const build = (file) => parseList(Deno.readFileSync(file)).set;
  const set = build(large);
  const bytes = set.toBytes();
  assert.ok(IPSet.fromBytes(bytes).equals(set));
  const hasIprange = agreesWithIprange(set, large);

  const times = await timeJobs({
    large: () => build(large),
    small: () => build(small),
    open: () => IPSet.fromBytes(bytes, { verify: false }),
    verified: () => IPSet.fromBytes(bytes),
    // Counting makes it sort and merge, and spares it the printing.
    ...hasIprange && { iprange: () => output("iprange", "--count-unique", large) },
  }, ROUNDS);

  const work = "1,000,000 shuffled lines to a set";
  if (hasIprange) yield speedUpRow(work, { ipgate: times.large, iprange: times.iprange }, 1);
  yield costRow(hasIprange ? "The same" : work, times.large, "100,000 lines", times.small, 12);
  yield speedUpRow("Opening that set from bytes, unchecked", {
    ipgate: times.open,
    building: times.large,
  }, 50);
  yield speedUpRow("Opening it with the integrity check", {
    ipgate: times.verified,
    building: times.large,
  });

  yield {
    work: `Stored size of the ${count(set.rangeCount())} ranges`,
    ipgate: `${figure(bytes.length / 1e6)} MB`,
    ratio: bytes.length / set.rangeCount(),
    unit: " bytes a range",
    atMost: 5,
  };
}

/** Gives false if iprange is not installed, and throws if it finds other addresses. */
function agreesWithIprange(set, file) {
  try {
    assert.ok(
      IPSet.from(output("iprange", file).trim().split("\n")).equals(set),
      "iprange disagrees",
    );
    return true;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    progress("  iprange is not installed, so it is left out");
    return false;
  }
}

function output(command, ...args) {
  const { success, stdout, stderr } = new Deno.Command(command, { args }).outputSync();
  assert.ok(success, `${command} failed: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}
