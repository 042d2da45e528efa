import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { IPAddress } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import { anySubnet, assertRefused, ip, versions } from "../support.ts";

function select(rows, condition) {
  const database = new DatabaseSync(":memory:");
  try {
    const query = `SELECT ip FROM (SELECT value AS ip FROM json_each(?)) WHERE ${condition}`;
    return database.prepare(query).all(JSON.stringify(rows)).map((row) => row.ip);
  } finally {
    database.close();
  }
}

/** Addresses whose segments lie on, just inside and just outside the subnet's bounds. */
function nearby(subnet) {
  const max = subnet.maxSegmentValue;
  const choices = subnet.segments.map(({ lower, upper }) =>
    fc.oneof(
      {
        weight: 12,
        arbitrary: fc.oneof(fc.constant(lower), fc.integer({ min: lower, max: upper })),
      },
      {
        weight: 1,
        arbitrary: fc.constantFrom(0, lower - 1 & max, upper + 1 & max, upper * 10 & max),
      },
    )
  );
  return fc.array(fc.tuple(...choices).map((s) => IPAddress.fromSegments(s)), {
    minLength: 30,
    maxLength: 30,
  });
}

Deno.test("in SQLite, the clause selects exactly the rows that hold a member", () => {
  const cases = versions.chain(anySubnet).chain((subnet) =>
    fc.tuple(fc.constant(subnet), nearby(subnet))
  );
  return checkProperty(fc.property(cases, ([subnet, addresses]) => {
    const others = ["::ffff:1.0.0.0", "0.0.0.0", "::", "1::", "::1"].filter((text) =>
      ip(text).version !== subnet.version
    );
    const rows = [
      ...addresses.flatMap((a) => [String(a), a.toNormalizedString(), a.toCompressedString()]),
      ...others,
    ];
    const unzoned = IPAddress.fromSegments(subnet.segments);
    assert.deepEqual(
      select(rows, subnet.getMatchesSQLClause("ip")),
      rows.filter((row) => unzoned.contains(row)),
    );
  }));
});

Deno.test("a large block is a short clause", () => {
  assert.equal(
    ip("10.1.0.0/16").getMatchesSQLClause("ip"),
    "((ip LIKE '10.1._%._%') AND (ip NOT LIKE '%:%'))",
  );
  assert.ok(ip("2001:db8::/64").getMatchesSQLClause("ip").length < 3000);
});

Deno.test("the prefix length and the dialect are options", () => {
  const translate = (column, operator, literal) => `host(${column}) ${operator} ${literal}`;
  assert.equal(
    ip("10.0.0.1/8").getMatchesSQLClause('t."a b"', { translate }),
    `(host(t."a b") = '10.0.0.1')`,
  );
  const clause = ip("10.0.0.0/8").getMatchesSQLClause("ip", { withPrefixLength: true });
  assert.deepEqual(select(["10.0.0.1", "10.0.0.1/8", "10.0.0.1/18"], clause), ["10.0.0.1/8"]);
});

Deno.test("text is escaped, and a column must be a name", () => {
  const rows = ["it's", "x') OR ('1'='1", "other"];
  assert.deepEqual(
    select(rows, `ip IN (${IPAddress.toDelimitedSQLStrings(rows.slice(0, 2))})`),
    rows.slice(0, 2),
  );
  assertRefused(() => IPAddress.toDelimitedSQLStrings(["a\\"]), "value");
  for (const column of ["", "ip OR 1", "ip--", '"a" OR "b"', "ip\n", undefined]) {
    assertRefused(() => ip("::1").getMatchesSQLClause(column), "value");
  }
});
