import assert from "node:assert/strict";
import { findAnomaly } from "../../src/feeds/anomalies.ts";
import { downloadFeed } from "../../src/feeds/download.ts";

const SOURCE = { url: "dns:home.example.com", options: {}, keepReserved: false };

function lookUp({ A = [], AAAA = [] }, source = SOURCE) {
  const resolver = (name, type) => {
    assert.equal(name, "home.example.com");
    const records = { A, AAAA }[type];
    return records instanceof Error ? Promise.reject(records) : Promise.resolve(records);
  };
  return downloadFeed(source, { resolver });
}

Deno.test("a dns: feed holds exactly the A and AAAA records", async () => {
  const { set } = await lookUp({ A: ["11.0.0.1", "192.0.2.7"], AAAA: ["2400::1"] });
  assert.equal(String(set), "11.0.0.1 192.0.2.7 2400::1");
});

Deno.test("a dns: feed drops what a provider answers for a host that is offline", async () => {
  const records = {
    A: ["127.0.0.1", "0.0.0.0", "192.168.1.5"],
    AAAA: ["::", "::1", "::ffff:10.0.0.1"],
  };
  const { facts } = await lookUp(records);
  assert.match(
    findAnomaly(facts, SOURCE).message,
    /home.example.com has only private.*keep-reserved/,
  );
  assert.ok((await lookUp(records, { ...SOURCE, keepReserved: true })).set.has("192.168.1.5"));
});

Deno.test("a dns: feed takes neither half an answer nor a record that is no address", async () => {
  await assert.rejects(lookUp({ A: ["11.0.0.1"], AAAA: new Error("SERVFAIL") }), {
    code: "unreachable",
  });
  for (const record of ["0.0.0.0/0", "11.*.*.*", "11.0.0.1-12.0.0.1", "other.example.com."]) {
    await assert.rejects(lookUp({ A: [record] }), { code: "not-a-list" });
  }
  await assert.rejects(downloadFeed(SOURCE), /needs a resolver/);
});

Deno.test("a name may go from many addresses to one, but not to none", async () => {
  const many = await lookUp({ A: Array.from({ length: 8 }, (_, n) => `11.0.${n}.1`) });
  assert.equal(
    findAnomaly((await lookUp({ A: ["12.0.0.1"] })).facts, SOURCE, many.facts),
    undefined,
  );
  assert.equal(findAnomaly((await lookUp({})).facts, SOURCE, many.facts).code, "empty");
});
