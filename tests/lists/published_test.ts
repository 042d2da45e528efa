import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { parseList, parseListStream } from "../../mod.ts";

// Real lists stay under their publishers' terms, so they are kept outside the repository.
const folder = Deno.env.get("IPGATE_LISTS") ?? `${import.meta.dirname}/../../../shared/lists`;

Deno.test("published lists match their known counts", {
  ignore: !existsSync(`${folder}/expected.json`),
}, async (t) => {
  for (const expected of JSON.parse(await Deno.readTextFile(`${folder}/expected.json`))) {
    await t.step(expected.file, async () => {
      const bytes = await Deno.readFile(`${folder}/${expected.file}`);
      const { set, format, problems } = parseList(bytes);
      assert.deepEqual(problems, []);
      assert.equal(format, expected.format);
      assert.equal(String(set.count(4)), expected.ipv4);
      assert.equal(String(set.count(6)), expected.ipv6);
      assert.equal([...set.prefixBlocks()].length, expected.blocks);
      const gzipped = new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"));
      assert.ok((await parseListStream(gzipped, { format })).set.equals(set));
    });
  }
});
