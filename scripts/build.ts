// Builds dist/ for the npm package. It runs from the project's root, under Deno for
// `deno task pack` and under Node when npm installs from git.

import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build, stop } from "esbuild";
import ts from "typescript";
import { bundleDashboard } from "./bundle_dashboard.ts";

function compileModuleAndCommand(): void {
  // Every file, since the gateway imports some that no entry point reaches.
  const sources = readdirSync("src", { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => `src/${name}`);
  const { diagnostics } = ts.createProgram(["mod.ts", ...sources], {
    // Lower targets rewrite static initialisers in a way that breaks IPSet. Node 20 needs no help.
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.NodeNext,
    rootDir: ".",
    outDir: "dist",
    declaration: true,
    rewriteRelativeImportExtensions: true,
    strict: true,
    // `deno task check` checks the types.
    noCheck: true,
  }).emit();
  for (const { messageText } of diagnostics) {
    throw new Error(ts.flattenDiagnosticMessageText(messageText, "\n"));
  }
  chmodSync("dist/src/cli/main.js", 0o755);
}

/** Hono goes into the bundle, so that the package has no dependencies. */
async function bundleGateway(): Promise<void> {
  const { metafile } = await build({
    entryPoints: ["worker/index.ts"],
    outfile: "dist/worker.js",
    bundle: true,
    format: "esm",
    target: "es2022",
    external: ["cloudflare:*", "node:*"],
    banner: { js: `/*! Includes Hono.\n\n${readFileSync("node_modules/hono/LICENSE", "utf8")}*/` },
    metafile: true,
    plugins: [{
      name: "one copy of the module",
      setup: (bundler) =>
        bundler.onResolve(
          { filter: /^(\.\.\/)+(mod|src\/.*)\.ts$/ },
          ({ path }) => ({ path: path.replace(/^(\.\.\/)+(.*)ts$/, "./$2js"), external: true }),
        ),
    }],
  });
  await stop();
  // The gateway is only re-exported, so its types promise nothing of its insides.
  const classes = metafile.outputs["dist/worker.js"].exports.filter((name) => name !== "default");
  writeFileSync(
    "dist/worker.d.ts",
    [
      ...classes.map((name) => `export declare class ${name} {}`),
      "declare const gateway: {",
      "  fetch(request: Request, env: object, context: object): Response | Promise<Response>;",
      "};",
      "export default gateway;\n",
    ].join("\n"),
  );
}

rmSync("dist", { recursive: true, force: true });
compileModuleAndCommand();
await bundleDashboard(".");
await bundleGateway();
