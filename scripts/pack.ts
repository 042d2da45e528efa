// `deno task pack [--output FILE]`: builds the npm tarball, without needing npm.

import { mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { create } from "tar";
import manifest from "../package.json" with { type: "json" };

const { values } = parseArgs({
  options: {
    output: { type: "string", short: "o", default: `${manifest.name}-${manifest.version}.tgz` },
  },
});
// A task runs in the project's root, but the user's path is from where they typed it.
const file = resolve(Deno.env.get("INIT_CWD") ?? ".", values.output);

await import("./build.ts");
mkdirSync(dirname(file), { recursive: true });
await create(
  { file, gzip: true, portable: true, prefix: "package" },
  ["package.json", "README.md", "LICENSE", ...manifest.files],
);
console.log(file);
