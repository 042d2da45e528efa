import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";

const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");

Deno.test("docs/gateway/deploying.md lists exactly the variables that the Worker declares", () => {
  const source = readdirSync(new URL("../../../worker", import.meta.url), { recursive: true })
    .filter((path) => path.endsWith(".ts")).map((path) => read(`worker/${path}`)).join("\n");
  const declared = source.match(/interface \w+Variables \{[^}]*\}/g).join().match(
    /[A-Z_]+(?=\?:)/g,
  );
  const documented = read("docs/gateway/deploying.md").split("## Variables")[1].split("\n## ")[0]
    .match(/(?<=^\| `)[A-Z_]+(?=`)/gm);
  assert.deepEqual(documented.sort(), [...new Set(declared)].sort());
});
