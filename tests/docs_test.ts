// Runs the examples in the README, docs/ and the module's comments, and follows their links.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import * as ipgate from "../mod.ts";

const root = new URL("../", import.meta.url);
const read = (path) => readFileSync(new URL(path, root), "utf8");
const filesIn = (folder, ending) =>
  readdirSync(new URL(folder, root), { recursive: true })
    .filter((name) => name.endsWith(ending)).map((name) => folder + name);

const pages = ["README.md", ...filesIn("docs/", ".md")];

function blocksIn(text, language) {
  const fence = new RegExp(`^ *\`\`\`${language}\n(.*?)^ *\`\`\`$`, "gms");
  return Array.from(text.matchAll(fence), (match) => ({
    code: match[1],
    line: text.slice(0, match.index).split("\n").length,
  }));
}

function run(code) {
  // A data: URL belongs to no package, so it cannot name the dependencies in package.json.
  const program = code.replace(
    /from "((?!node:)[^".][^"]*)"/g,
    (_, name) => `from ${JSON.stringify(import.meta.resolve(name))}`,
  );
  return import(`data:application/typescript,${encodeURIComponent(program)}`);
}

for (const page of pages) {
  for (const { code, line } of blocksIn(read(page), "ts")) {
    Deno.test(`the example at ${page}:${line} runs`, async () => {
      await run(code);
    });
  }
}

Deno.test("the examples in the module's comments run", async () => {
  const imports = `import { ${Object.keys(ipgate)} } from "ipgate";`;
  for (const file of filesIn("src/", ".ts")) {
    for (const { code, line } of blocksIn(read(file).replace(/^ *\* ?/gm, ""), "ts")) {
      const program = code.includes('from "ipgate"') ? code : `${imports}\n${code}`;
      await assert.doesNotReject(run(program), `${file}:${line}`);
    }
  }
});

Deno.test("the rules in the docs parse", () => {
  for (const page of pages) {
    for (const { code, line } of blocksIn(read(page), "rules")) {
      assert.doesNotThrow(
        () => ipgate.parsePolicy(code, { lists: () => ipgate.IPSet.empty }),
        `${page}:${line}`,
      );
    }
  }
});

Deno.test("links between the docs lead to a file and a heading", () => {
  const anchorsOf = (url) =>
    Array.from(
      readFileSync(url, "utf8").matchAll(/^#+ (.*)/gm),
      ([, heading]) => `#${heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")}`,
    );
  const broken = pages.flatMap((page) =>
    Array.from(
      read(page).replace(/```.*?```|`[^`\n]*`/gs, "").matchAll(/\]\((?!https?:)([^)]+)\)/g),
      ([, link]) => link,
    )
      .filter((link) => {
        const url = new URL(link, new URL(page, root));
        return !existsSync(url) || (url.hash !== "" && !anchorsOf(url).includes(url.hash));
      }).map((link) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});
