// The fixed words of the rule language. Checking against them turns a typo into an error.

export const ACTIONS = ["allow", "deny", "log", "limit", "ban"] as const;

export const OPTIONS = [
  "ignore-path-case",
  "ignore-final-slash",
  "name-failure",
  "contact",
] as const;

/** Beside the options that say how a list is read. */
export const FEED_SETTINGS = [
  "every",
  "keep-reserved",
  "skip-problems",
  "secret",
  "header",
] as const;

export const GROUPS = ["all", "private", "loopback"] as const;

export const SUBJECT_KEYWORDS = [
  "list",
  "country",
  "asn",
  "name",
  "address-like",
  "name-like",
] as const;

const RESERVED_CONDITIONS = [
  "path",
  "host",
  "method",
  "until",
  "status",
  "concurrent",
  "ipv6-prefix",
] as const;

const SOFT_CONDITIONS = [
  "from",
  "not",
  "path-regex",
  "redirect",
  "rate",
  "after",
  "response",
  "for",
] as const;

export const CONDITION_KEYWORDS = /* @__PURE__ */ [RESERVED_CONDITIONS, SOFT_CONDITIONS].flat();

/**
 * Keywords that may also name a list or a host without quotes. Stored rules use such names, so
 * every keyword that the language gains must be soft.
 */
export const SOFT_KEYWORDS: readonly string[] = /* @__PURE__ */ ["except", SOFT_CONDITIONS].flat();

export const KEYWORDS: readonly string[] = /* @__PURE__ */ [
  GROUPS,
  SUBJECT_KEYWORDS,
  RESERVED_CONDITIONS,
  SOFT_KEYWORDS,
].flat();

/**
 * ISO 3166-1, with the codes that geolocation adds: XK, EU, T1 for Tor and XX for unknown. Each first
 * letter stands before the second letters that go with it.
 */
const COUNTRIES = `
  A:DEFGILMOQRSTUWXZ B:ABDEFGHIJLMNOQRSTVWYZ C:ACDFGHIKLMNORUVWXYZ D:EJKMOZ E:CEGHRSTU F:IJKMOR
  G:ABDEFGHILMNPQRSTUWY H:KMNRTU I:DELMNOQRST J:EMOP K:EGHIMNPRWYZ L:ABCIKRSTUVY
  M:ACDEFGHKLMNOPQRSTUVWXYZ N:ACEFGILOPRUZ O:M P:AEFGHKLMNRSTWY Q:A R:EOSUW
  S:ABCDEGHIJKLMNORSTVXYZ T:1CDFGHJKLMNORTVWZ U:AGMSYZ V:ACEGINU W:FS X:KX Y:ET Z:AMW
`;

/** The IANA method registry, with the common methods of caches. */
export const METHODS: ReadonlySet<string> = /* @__PURE__ */ wordsOf(`
  GET HEAD POST PUT PATCH DELETE OPTIONS CONNECT TRACE QUERY ACL BASELINE-CONTROL BIND CHECKIN
  CHECKOUT COPY LABEL LINK LOCK MERGE MKACTIVITY MKCALENDAR MKCOL MKREDIRECTREF MKWORKSPACE MOVE
  ORDERPATCH PRI PROPFIND PROPPATCH REBIND REPORT SEARCH UNBIND UNCHECKOUT UNLINK UNLOCK UPDATE
  UPDATEREDIRECTREF VERSION-CONTROL PURGE BAN
`);

export function isCountry(code: string): boolean {
  return /^\w\w$/.test(code) && new RegExp(`${code[0]}:\\w*${code[1]}`).test(COUNTRIES);
}

function wordsOf(text: string): Set<string> {
  return new Set(text.trim().split(/\s+/));
}

export function isOneOf<Item extends string>(
  items: readonly Item[],
  text: string | undefined,
): text is Item {
  return items.includes(text as Item);
}
