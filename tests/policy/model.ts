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
    fact: "country",
    covers: (c) => (c.country ?? "XX") === code,
  })),
  ...[0, 64496].map((asn) => ({
    text: `asn ${asn}`,
    fact: "asn",
    covers: (client) => client.asn === asn,
  })),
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

// `holds` gets the request and every spelling of its path.
const refinement = fc.constantFrom(
  { text: 'path-regex "\\.x$"', holds: (_, paths) => paths.some((path) => path.endsWith(".x")) },
  { text: 'path-regex "a/"', holds: (_, paths) => paths.some((path) => path.includes("a/")) },
  { text: 'not path-regex "^/b"', holds: (_, paths) => !paths[0].startsWith("/b") },
  {
    text: "not path /a/* *.x",
    holds: (_, paths) => !paths.some((path) => pathTest("/a/*")(path) || path.endsWith(".x")),
  },
  { text: "not path /b/", holds: (_, paths) => !paths.includes("/b/") },
  { text: "not host *.test", holds: ({ host }) => host === undefined },
  { text: "not host a.test", holds: ({ host }) => host !== "a.test" },
  { text: "not method GET PUT", holds: ({ method }) => method !== "GET" && method !== "PUT" },
);

const EFFECTS = [
  { action: "allow" },
  { action: "allow" },
  { action: "deny" },
  { action: "deny", settings: "redirect /sorry" },
  { action: "log" },
  { action: "limit", settings: "rate 10/1m" },
  { action: "ban", settings: "for 1h" },
  { action: "ban", settings: "after 2/1m for 1h", counts: true },
  { action: "ban", settings: "response 401 for 1h", counts: true },
];

function refinedPolicyOf(subject, maxLength, conditionFrequency) {
  const rule = fc.tuple(
    ruleOf(subject, conditionFrequency),
    fc.constantFrom(...EFFECTS),
    fc.record({
      except: maybe(some(subject, 3)),
      refinements: fc.array(refinement, { maxLength: 2 }),
      from: maybe(fc.nat(2)),
    }),
    fc.constantFrom("", "", "/"),
  ).map(([rule, effect, more, slash]) => ({
    ...rule,
    ...effect,
    ...more,
    paths: rule.paths?.map((glob) => glob.endsWith("*") ? glob : glob + slash),
    from: more.from < (rule.until ?? Infinity) ? more.from : undefined,
  }));
  return fc.record({
    rules: fc.array(rule, { maxLength, size: "max" }),
    defaultAction: fc.constantFrom("allow", "deny"),
    onNameFailure: fc.constantFrom("deny", "skip"),
    ignoreFinalSlash: fc.boolean(),
  });
}

/** Policies that also have exceptions, negations, start times, rates, bans and the slash option. */
export const refinedPolicy = fc.oneof(
  refinedPolicyOf(fc.oneof(addressSubject, otherSubject, textSubject), 10, 2),
  refinedPolicyOf(fc.oneof(otherSubject, textSubject), 20, 2),
  refinedPolicyOf(fc.oneof(addressSubject, otherSubject, textSubject), 80, 50),
);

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
export function textOf({ rules, defaultAction, onNameFailure, ignoreFinalSlash }) {
  const lines = rules.map((rule) =>
    [
      rule.action,
      rule.subjects.map((subject) => subject.text).join(", "),
      rule.except && `except ${rule.except.map((subject) => subject.text).join(", ")}`,
      rule.settings ?? (rule.action === "limit" && "concurrent 2"),
      ...rule.refinements?.map(({ text }) => text) ?? [],
      rule.from !== undefined && `from ${new Date(rule.from * 1000).toISOString()}`,
      rule.paths && `path ${rule.paths.join(" ")}`,
      rule.hosts && `host ${rule.hosts.join(" ")}`,
      rule.methods && `method ${rule.methods.join(" ")}`,
      rule.until && `until ${new Date(rule.until * 1000).toISOString()}`,
    ].filter(Boolean).join(" ")
  );
  if (ignoreFinalSlash) lines.push("option ignore-final-slash");
  return [...lines, `default ${defaultAction}`, `option name-failure ${onNameFailure}`].join("\n");
}

function isExcepted({ action, except = [] }, request) {
  return except.some(({ named, fact, covers }) => {
    if (named && request.nameLookupFailed) return action === "allow";
    return covers(request) || action === "allow" && fact && request[fact] === undefined;
  });
}

function spellingsOf(path, ignoreFinalSlash) {
  if (!ignoreFinalSlash) return [path];
  return [path, /.\/$/.test(path) ? path.slice(0, -1) : `${path}/`];
}

function conditionsHold(rule, request, ignoreFinalSlash) {
  const paths = spellingsOf(request.path, ignoreFinalSlash);
  const testOf = (glob) => pathTest(ignoreFinalSlash ? glob.replace(/\/$/, "") : glob);
  return (rule.paths?.some((glob) => paths.some(testOf(glob))) ?? true) &&
    (rule.hosts?.some((glob) => globTest(glob)(request.host)) ?? true) &&
    (rule.methods?.includes(request.method) ?? true) &&
    (rule.refinements?.every(({ holds }) => holds(request, paths)) ?? true) &&
    request.now >= (rule.from ?? -Infinity) * 1000 &&
    request.now < (rule.until ?? Infinity) * 1000;
}

/**
 * The verdict, the position of the deciding rule or -1, and those of the rules passed on the way.
 * `ban` is absent unless some rule bans.
 */
export function decideSlowly({ rules, defaultAction, onNameFailure, ignoreFinalSlash }, request) {
  const passed = { log: [], limit: [] };
  for (const [position, rule] of rules.entries()) {
    if (isExcepted(rule, request) || !conditionsHold(rule, request, ignoreFinalSlash)) continue;
    const goesOn = rule.counts || rule.action === "log" || rule.action === "limit";
    const isKnown = rule.subjects.some(({ named, covers }) =>
      !(named && request.nameLookupFailed) && covers(request)
    );
    const isAssumed = request.nameLookupFailed && onNameFailure === "deny" && !rule.counts &&
      ["deny", "ban", "limit"].includes(rule.action) && rule.subjects.some(({ named }) => named);
    if (!isKnown && !isAssumed) continue;
    if (rule.action === "ban" ? isKnown : goesOn) (passed[rule.action] ??= []).push(position);
    if (!goesOn) return { allowed: rule.action === "allow", position, ...passed };
  }
  return { allowed: defaultAction === "allow", position: -1, ...passed };
}

/** What `decideSlowly` gives, from a real policy. */
export function outcomeOf(policy, request) {
  const { allowed, rule, logged, limits, bans } = policy.decide(request);
  const positionOf = (rule) => policy.rules.indexOf(rule);
  return {
    allowed,
    position: positionOf(rule),
    log: logged.map(positionOf),
    limit: limits.map(positionOf),
    ...bans && { ban: bans.map(positionOf) },
  };
}
