/** A made-up day for the picture: a daily swell, and a scan that comes and goes. */
import { PERIOD_MS, startOf } from "../../../worker/stats/records.ts";

function periodAt(start, age) {
  const swell = 1.4 + Math.sin(age / 46 + 1) + Math.sin(age * 1.7) / 3 + Math.sin(age / 3) / 9;
  const scan = 260 * Math.exp(-(((age - 170) / 9) ** 2));
  const counts = (allowed, refused) => ({ allowed: allowed | 0, refused: refused | 0 });
  const top = (...rows) =>
    rows.map(([value, allowed, refused]) => ({ value, ...counts(allowed, refused) }));
  const client = (value, country, asn, allowed, refused) => (
    { value, ...counts(allowed, refused), source: { ip: value.replace("/64", "1"), country, asn } }
  );
  const rules = [
    ["default allow", 120 * swell, 0],
    ["allow list partners", 30 * swell, 0],
    ["deny list scanners", 0, 9 + scan],
    ["deny all path /admin/* *.env status 404", 0, 4 + scan / 5],
  ].map(([rule, allowed, refused]) => ({ rule, ...counts(allowed, refused) }));
  const sum = (kind) => rules.reduce((total, rule) => total + rule[kind], 0);
  const clients = [
    client("2001:db8:1::/64", "US", 64500, 22 * swell, 1),
    client("198.51.100.14", "SG", 64511, 0, 3 + scan),
    client("192.0.2.70", "NL", 64496, 11 * swell, 0),
    client("203.0.113.40", "DE", 64497, 4 * swell, scan / 9),
  ];
  return {
    version: 2,
    estimated: false,
    series: [{ time: start, allowed: sum("allowed"), refused: sum("refused") }],
    rules,
    otherHits: 0,
    clients,
    paths: top(["/", 60 * swell, 2], ["/products", 42 * swell, 1], [
      "/wp-login.php",
      0,
      3 + scan / 2,
    ], ["/login", 8 * swell, 0]),
    countries: top(["US", 70 * swell, 3], ["NL", 40 * swell, 1], ["SG", 2 * swell, 5 + scan], [
      "DE",
      18 * swell,
      scan / 9,
    ]),
    asns: top([64500, 52 * swell, 2], [64496, 30 * swell, 0], [64511, 0, 4 + scan], [
      64497,
      9 * swell,
      scan / 9,
    ]),
    matches: [{
      rule: "log all path /login",
      clients: [client("2001:db8:1::/64", "US", 64500, 5 * swell, 0)],
    }],
  };
}

export async function fillWithTraffic(worker) {
  await (await worker.admin("/stats")).text();
  const latest = startOf(Date.now(), PERIOD_MS);
  const periods = Array.from({ length: 288 }, (_, age) => periodAt(latest - age * PERIOD_MS, age));
  const insert =
    "REPLACE INTO arrivals_v1 SELECT value ->> '$.series[0].time', value FROM json_each(?)";
  await worker.sql("TrafficStats", "traffic", insert, JSON.stringify(periods));
  await worker.evict("TrafficStats", "traffic");
}
