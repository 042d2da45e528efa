import assert from "node:assert/strict";
import { outcomeOf } from "./support.ts";

const read = (name) => Deno.readFileSync(`${import.meta.dirname}/fixtures/cases/${name}`);
const expected = JSON.parse(new TextDecoder().decode(read("expected.json")));

/** The cases that are refused, each with what its message must say. All others are read. */
const REFUSALS = {
  "aws-security-group.json": /IpPermissionsEgress.*inbound and outbound.*"key"/,
  "flag-column.conf": /"1".*"0".*opposites.*value=1/,
  "integers.csv": /written as integers/,
  "iptables-exception.sh": /RETURN.*DROP.*opposite/,
  "key-hides-verdicts.json": /"block".*"whitelist".*opposites.*"where"/,
  "negated-json.json": /NotIpAddress.*opposite/,
  "removed-group.json": /"deleted.value", "new.value".*opposite.*"key"/,
  "shift-jis.json": /encoding is Shift JIS/,
  "verdict-words.txt": /"OK".*"REJECT".*opposites/,
};

const outcome = (name, options) => outcomeOf(read(name), options);

for (const [name, { blocks, refuse, options }] of Object.entries(expected)) {
  Deno.test(`${name} is ${name in REFUSALS ? "refused for its cause" : "read"}`, () => {
    if (!(name in REFUSALS)) return assert.deepEqual(outcome(name, options), blocks);
    assert.ok(refuse);
    assert.match(String(outcome(name, options)), REFUSALS[name]);
  });
}

Deno.test("the option that a refusal asks for gives one side", () => {
  for (
    const [name, options, blocks] of [
      ["aws-security-group.json", { key: "IpPermissions" }, ["192.0.2.0/24"]],
      ["flag-column.conf", { where: { value: "1" } }, ["192.0.2.0/25", "203.0.113.9/32"]],
      ["iptables-exception.sh", { key: "DROP" }, ["198.51.100.0/24"]],
      ["key-hides-verdicts.json", { where: { mode: "block" } }, ["192.0.2.7/32"]],
      ["negated-json.json", { key: "NotIpAddress" }, ["192.0.2.128/25"]],
      ["removed-group.json", { key: "new" }, ["198.51.100.0/24"]],
      ["verdict-words.txt", { where: { 2: "REJECT" } }, ["198.51.100.0/24"]],
    ]
  ) assert.deepEqual(outcome(name, options), blocks, name);
});
