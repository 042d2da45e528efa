// Bundles worker/dashboard/browser/ into generated/dashboard.js, which the Worker imports.

import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build, type OutputFile, stop } from "esbuild";

const ENTRY_POINTS = ["main.ts", "style.css", "icon.svg"];

/** `root` is the project's folder. */
export async function bundleDashboard(root: string): Promise<void> {
  const { outputFiles } = await build({
    absWorkingDir: resolve(root, "worker/dashboard/browser"),
    entryPoints: ENTRY_POINTS,
    outdir: "assets",
    loader: { ".svg": "copy" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: "es2022",
    write: false,
  }).finally(stop);
  writeIfChanged(resolve(root, "generated/dashboard.js"), moduleOf(outputFiles));
}

/**
 * Plain JavaScript, so that any bundler takes it. The files are compressed and inside a function,
 * so an isolate that starts has little to skip over and nothing to allocate.
 */
function moduleOf(files: OutputFile[]): string {
  const cases = files.map(({ path, contents }) => {
    const packed = gzipSync(contents, { level: 9 }).toString("base64");
    return `    case ${JSON.stringify(basename(path))}: return "${packed}";\n`;
  });
  return `export function packedAsset(name) {\n  switch (name) {\n${cases.join("")}  }\n}\n`;
}

/** By renaming, so that a build that runs beside this one never reads half a file. */
function writeIfChanged(path: string, text: string): void {
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${randomUUID()}`;
  writeFileSync(temporary, text);
  renameSync(temporary, path);
}
