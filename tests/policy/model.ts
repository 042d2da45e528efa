// Random policies as plain data, and a first-match loop over them that shares no code with src/.

import * as fc from "fast-check";
import { IPSet } from "../../mod.ts";

const some = (item, maxLength = 2) => fc.array(item, { minLength: 1, maxLength });
const maybe = (item, freq = 2) => fc.option(item, { nil: undefined, freq });

// Clients come from a few small corners, so that rules overlap often. `n` is 0 to 63.
const CORNERS = [
  (n) => `0.0.${n >> 3}.${n & 7}`,
  (n) => `10.0.${n >> 3}.${n & 7}`,
  (n) => `255.255.${248 + (n >> 3)}.${248 + (n & 7)}`,
  (n) => `2001:db8:0:${n >> 3}:0:0:0:${n & 7}`,
  (n) =>
    `ffff:ffff:ffff:ffff:ffff:ffff:${(0xfff8 + (n >> 3)).toString(16)}:${
      (0xfff8 + (n & 7)).toString(16)
    }`,
];
const corner = fc.nat(CORNERS.length - 1);
const n = fc.nat(63);

const LIST_MEMBERS = { even: (n) => n % 2 === 0, low: (n) => n < 20 };

export const lists = Object.fromEntries(
  Object.entries(LIST_MEMBERS).map(([name, has]) => [
    name,
    IPSet.from(CORNERS.flatMap((spell) => [...Array(64).keys()].filter(has).map(spell))),
  ]),
);

const globTest = (glob) => {
  const pattern = new RegExp(`^${glob.replaceAll(".", "\\.").replaceAll("*", ".*")}$`);
  return (text) => text != null && pattern.test(text);
};
const pathTest = (glob) => (path) =>
  globTest(glob)(path) || globTest(glob.replace(/\/\*+$/, ""))(path);

const addressSubject = fc.oneof(
  fc.tuple(corner, n).map(([at, n]) => ({
    text: CORNERS[at](n),
    covers: (client) => client.corner === at && client.n === n,
  })),
  fc.tuple(corner, n, n).map(([at, a, b]) => ({
    text: `${CORNERS[at](Math.min(a, b))}-${CORNERS[at](Math.max(a, b))}`,
    covers: (client) =>
      client.corner === at && client.n >= Math.min(a, b) && client.n <= Math.max(a, b),
  })),
  fc.tuple(corner, n, fc.nat(3)).map(([at, n, bits]) => ({
    text: `${CORNERS[at](n)}/${(at < 3 ? 32 : 128) - bits}`,
    covers: (client) => client.corner === at && client.n >> bits === n >> bits,
  })),
  fc.nat(7).chain((last) =>
    fc.constantFrom(
      { text: `0-10.0.0-9.${last}`, covers: (c) => c.corner < 2 && (c.n & 7) === last },
      { text: `2001:db8:*:*::${last}`, covers: (c) => c.corner === 3 && (c.n & 7) === last },
      {
        text: `10.0.0-3.${last},9`,
        covers: (c) => c.corner === 1 && c.n < 32 && (c.n & 7) === last,
      },
    )
  ),
);

const NAMES = ["a.bot.example", "b.bot.example", "bot.example", "other.test"];

const otherSubject = fc.constantFrom(
  { text: "all", covers: () => true },
  { text: "private", covers: (client) => client.corner === 1 },
  { text: "::/0", covers: (client) => client.corner >= 3 },
  { text: "0.0.0.0/0", covers: (client) => client.corner < 3 },
  ...Object.entries(LIST_MEMBERS).map(([name, has]) => ({
    text: `list ${name}`,
    covers: (c) => has(c.n),
  })),
  ...["KP", "DE", "XX"].map((code) => ({
    text: `country ${code}`,
    covers: (c) => (c.country ?? "XX") === code,
  })),
  ...[0, 64496].map((asn) => ({ text: `asn ${asn}`, covers: (client) => client.asn === asn })),
);

const textSubject = fc.constantFrom(
  ...["*.bot.example", "bot.example", "*bot*"].map((glob) => ({
    text: `name ${glob}`,
    named: true,
    covers: (client) => globTest(glob)(client.clientName),
  })),
  { text: 'address-like "*0:1"', covers: (client) => client.ip.endsWith("0:1") },
  { text: 'name-like "*1"', named: true, covers: (c) => (c.clientName ?? c.ip).endsWith("1") },
);

const pathOf = (letters) =>
  fc.array(fc.constantFrom(...letters), { maxLength: 4 }).map((parts) => parts.join(""));
const pathGlob = fc.tuple(
  fc.constantFrom("/a", "/b", "*"),
  pathOf(["a", "/a", "/b", ".x", "*", "/*"]),
).map((parts) => parts.join(""));

function ruleOf(subject, conditionFrequency) {
  return fc.record({
    action: fc.constantFrom("allow", "deny", "allow", "deny", "log", "limit"),
    subjects: some(subject, 3),
    paths: maybe(fc.oneof(some(pathGlob), some(pathGlob, 9)), conditionFrequency),
    hosts: maybe(some(fc.constantFrom("a.test", "*.a.test", "b.test", "*"))),
    methods: maybe(some(fc.constantFrom("GET", "POST", "PUT"))),
    until: maybe(fc.integer({ min: 1, max: 3 })),
  });
}

function policyOf(subject, maxLength, conditionFrequency = 2) {
  return fc.record({
    rules: fc.array(ruleOf(subject, conditionFrequency), { maxLength, size: "max" }),
    defaultAction: fc.constantFrom("allow", "deny"),
    onNameFailure: fc.constantFrom("deny", "skip"),
  });
}

/** Policies of every kind of rule. The long, mostly conditional ones make the index split. */
export const anyPolicy = fc.oneof(
  policyOf(fc.oneof(addressSubject, otherSubject, textSubject), 12),
  policyOf(addressSubject, 80),
  policyOf(fc.oneof(addressSubject, otherSubject, textSubject), 80, 50),
);

/** Short policies whose subjects are all addresses, lists, countries and ASNs. */
export const namelessPolicy = policyOf(fc.oneof(addressSubject, otherSubject), 6);

export const anyRequest = fc.record({
  corner,
  n,
  path: pathOf(["a", "/a", "/b", ".x", "/"]).map((rest) => `/${rest.replace(/^\//, "")}`),
  host: maybe(fc.constantFrom("a.test", "www.a.test", "b.test"), 6),
  method: maybe(fc.constantFrom("GET", "POST", "PUT"), 6),
  country: maybe(fc.constantFrom("KP", "DE", "FR")),
  asn: maybe(fc.constantFrom(0, 64496, 64497)),
  clientName: maybe(fc.constantFrom(...NAMES)),
  nameLookupFailed: fc.constantFrom(false, false, false, true),
  now: fc.nat(3).map((seconds) => seconds * 1000),
}).map((request) => ({ ...request, ip: CORNERS[request.corner](request.n) }));

/** The same request with each name that its client could turn out to have. */
export function withEveryName(request) {
  return [
    ...[undefined, ...NAMES].map((clientName) => ({
      ...request,
      clientName,
      nameLookupFailed: false,
    })),
    { ...request, clientName: undefined, nameLookupFailed: true },
  ];
}

/** Rule `i` is on line `i + 1`. */
export function textOf({ rules, defaultAction, onNameFailure }) {
  const lines = rules.map((rule) =>
    [
      rule.action,
      rule.subjects.map((subject) => subject.text).join(", "),
      rule.action === "limit" && "concurrent 2",
      rule.paths && `path ${rule.paths.join(" ")}`,
      rule.hosts && `host ${rule.hosts.join(" ")}`,
      rule.methods && `method ${rule.methods.join(" ")}`,
      rule.until && `until ${new Date(rule.until * 1000).toISOString()}`,
    ].filter(Boolean).join(" ")
  );
  return [...lines, `default ${defaultAction}`, `option name-failure ${onNameFailure}`].join("\n");
}

/** The verdict, the position of the deciding rule or -1, and those of the rules passed on the way. */
export function decideSlowly({ rules, defaultAction, onNameFailure }, request) {
  const passed = { log: [], limit: [] };
  for (const [position, rule] of rules.entries()) {
    const assumed = onNameFailure === "deny" && ["deny", "limit"].includes(rule.action);
    const matches = rule.subjects.some(({ named, covers }) =>
      named && request.nameLookupFailed ? assumed : covers(request)
    ) &&
      (rule.paths?.some((glob) =>
        pathTest(glob)(request.path)
      ) ?? true) &&
      (rule.hosts?.some((glob) => globTest(glob)(request.host)) ?? true) &&
      (rule.methods?.includes(request.method) ?? true) &&
      request.now < (rule.until ?? Infinity) * 1000;
    if (!matches) continue;
    if (rule.action in passed) passed[rule.action].push(position);
    else return { allowed: rule.action === "allow", position, ...passed };
  }
  return { allowed: defaultAction === "allow", position: -1, ...passed };
}
