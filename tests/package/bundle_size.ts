// What a user's bundle pays for an import: minified by esbuild, and then gzipped.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { build, stop } from "esbuild";

const ADDRESS_CLASSES = /address\/(ip_address|ip_range|parse\/lenient)\./;

/** The most bytes for each import, and the files that it must not bring in. */
const BUDGETS = {
  "IPLookup": [10_000, ADDRESS_CLASSES, /src\/(lists|policy|gate)\//],
  // Its `ranges` and `prefixBlocks` give values of the address classes, which are 18 kB.
  "IPSet": [26_500, /src\/(lists|policy|gate)\//],
  "ipGate, parsePolicy": [
    46_000,
    ADDRESS_CLASSES,
    /ip_set\.|\/(analysis|dialects|feeds|api|live)\//,
  ],
};

/** Bundles each import of `specifier`, as a file in `folder` would name it. */
export async function assertSizes(specifier, folder) {
  try {
    for (const [names, [budget, ...unwanted]] of Object.entries(BUDGETS)) {
      const { outputFiles, metafile } = await build({
        stdin: { contents: `export { ${names} } from "${specifier}";`, resolveDir: folder },
        bundle: true,
        minify: true,
        format: "esm",
        write: false,
        metafile: true,
      });
      const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
      assert.ok(size <= budget, `${names} takes ${size} bytes, over ${budget}`);
      const files = Object.entries(Object.values(metafile.outputs)[0].inputs)
        .filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file);
      assert.deepEqual(files.filter((file) => unwanted.some((pattern) => pattern.test(file))), []);
    }
  } finally {
    await stop();
  }
}
