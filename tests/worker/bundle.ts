import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { bundleDashboard } from "../../scripts/bundle_dashboard.ts";

// Wrangler's own esbuild, called directly: a tenth of a second, where `wrangler deploy` takes several.
const esbuild = createRequire(import.meta.resolve("wrangler"))("esbuild");
const bundles = new Map();

/** The Worker whose entry point is the file `entry`, as one module. Built once for each entry. */
export function bundle(entry) {
  if (!bundles.has(entry)) bundles.set(entry, build(entry));
  return bundles.get(entry);
}

let dashboard;
let lastBuild = Promise.resolve();

function build(entry) {
  // One at a time, since stopping esbuild's process would cut another build short.
  return lastBuild = lastBuild.catch(() => {}).then(async () => {
    await (dashboard ??= bundleDashboard(fileURLToPath(new URL("../..", import.meta.url))));
    try {
      const { outputFiles } = await esbuild.build({
        entryPoints: [entry],
        bundle: true,
        write: false,
        format: "esm",
        target: "es2024",
        conditions: ["workerd", "worker", "browser"],
        external: ["cloudflare:*"],
      });
      return outputFiles[0].text;
    } finally {
      await esbuild.stop();
    }
  });
}
