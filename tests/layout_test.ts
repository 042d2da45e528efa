// Keeps imports running one way, as docs/contributing/architecture.md lays them out.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const root = new URL("../", import.meta.url);

/** A layer may import those before it. */
const LAYERS = [
  "src/common/",
  "src/address/",
  "src/set/",
  "src/lists/",
  "src/policy/",
  "src/dialects/",
  "src/gate/",
  "src/feeds/",
  "src/api/",
  "src/live/",
  "mod.ts",
  "src/adapters/",
  "src/cli/",
  "worker/default.rules",
  "worker/common/",
  "worker/snapshot/",
  "worker/limits/",
  "worker/stats/",
  "worker/writer/",
  "worker/edge/",
  "worker/dashboard/",
  "worker/admin/",
  "worker/index.ts",
];

const layerOf = (file) => LAYERS.findIndex((layer) => file.startsWith(layer));

const files = ["src/", "worker/"].flatMap((folder) =>
  readdirSync(new URL(folder, root), { recursive: true })
    .filter((name) => name.endsWith(".ts")).map((name) => folder + name.replaceAll("\\", "/"))
).concat("mod.ts");

const imports = files.flatMap((file) =>
  Array.from(
    readFileSync(new URL(file, root), "utf8")
      .matchAll(/^(?:import|export)\s(?:[\w\s{},*]+from )?"([^"]+)"/gm),
    ([, name]) => ({ file, target: name[0] === "." ? posix.join(file, "..", name) : name }),
  )
);

const printed = (found) => found.map(({ file, target }) => `${file} -> ${target}`);

Deno.test("every source file belongs to a layer", () => {
  assert.deepEqual(files.filter((file) => layerOf(file) < 0), []);
  assert.ok(imports.length > files.length);
});

Deno.test("imports run one way", () => {
  const backwards = imports.filter(({ file, target }) => layerOf(target) > layerOf(file));
  assert.deepEqual(printed(backwards), []);
});

Deno.test("the Worker needs nothing of the CLI", () => {
  const found = imports.filter(({ file, target }) =>
    file.startsWith("worker/") && target.startsWith("src/cli/")
  );
  assert.deepEqual(printed(found), []);
});

Deno.test("all that mod.ts reaches is imported by a relative path", () => {
  const named = imports.filter(({ file, target }) =>
    layerOf(file) <= layerOf("mod.ts") && layerOf(target) < 0
  );
  assert.deepEqual(printed(named), []);
});
