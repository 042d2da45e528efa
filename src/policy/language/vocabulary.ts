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

/** ISO 3166-1, with the codes that geolocation adds: Kosovo, Europe, Tor and unknown. */
const COUNTRIES = `
  AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS
  BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE
  EG EH ER ES ET EU FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK
  HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB
  LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU MV MW MX MY MZ
  NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW PY QA RE RO RS RU
  RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM TN
  TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA ZM ZW
  T1 XX
`;

/** The IANA method registry, with the common methods of caches. */
export const METHODS: ReadonlySet<string> = /* @__PURE__ */ wordsOf(`
  GET HEAD POST PUT PATCH DELETE OPTIONS CONNECT TRACE QUERY ACL BASELINE-CONTROL BIND CHECKIN
  CHECKOUT COPY LABEL LINK LOCK MERGE MKACTIVITY MKCALENDAR MKCOL MKREDIRECTREF MKWORKSPACE MOVE
  ORDERPATCH PRI PROPFIND PROPPATCH REBIND REPORT SEARCH UNBIND UNCHECKOUT UNLINK UNLOCK UPDATE
  UPDATEREDIRECTREF VERSION-CONTROL PURGE BAN
`);

export function isCountry(code: string): boolean {
  return /^\w\w$/.test(code) && COUNTRIES.includes(code);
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
