// Rule texts that fill the Worker's 2 MiB, in the shapes that cost the most memory for each byte.

const MAX_BYTES = 2 ** 21;
const MAX_RULES = 99_990;

const word = (n) => n.toString(36);
const hex = (n) => (n & 0xffff).toString(16);
/** Distinct addresses of six or seven characters. */
const shortIPv6 = (n) => `${hex(n >> 12 | 16)}::${hex(n & 0xfff)}`;

function fill(item, separator, maxCount, room = MAX_BYTES - 100) {
  const items = [];
  for (let n = 0; n < maxCount && (room -= item(n).length + 1) > 0; n++) items.push(item(n));
  return items.join(separator);
}

const lines = (line) => (first) => fill((n) => line(first + n), "\n", MAX_RULES);
const oneLine = (start, value) => (first) =>
  `${start} ${fill((n) => value(first + n), " ", Infinity)}`;
const longLines = (start, value) => (first) =>
  lines((n) => `${start} ${fill((at) => value(first + n * 1000 + at), " ", 1000)}`)(0);

/** Each takes the number of its first value, so that two texts can differ. */
export const RULE_SHAPES = {
  "a path for each rule": lines((n) => `deny all path /${word(n)}/*`),
  "an exception for each rule": lines((n) => `deny all except ${shortIPv6(n)}`),
  "2,000 regular expressions": (first) =>
    fill((n) => `deny all path-regex "${word(first + n)}"`, "\n", 2000),
  "nested ranges with paths": lines((n) =>
    `deny ::${hex(n)}-::1:${hex(~n)} path /a${word(n)} /b${word(n)} /c${word(n)}`
  ),
  "one rule of addresses": oneLine("deny", shortIPv6),
  "one rule of patterns": oneLine("deny", (n) => `*:${shortIPv6(n)}`),
  "1,000 paths in each rule": longLines("deny all path", (n) => `/${word(n)}`),
  "1,000 infixes in each rule": longLines("deny all path", (n) => `*${word(n)}*`),
  "one rule of separate addresses": oneLine("log", (n) => shortIPv6(2 * n)),
  "one rule of IPv4 patterns": oneLine("deny", (n) => `*.${n & 255}.${n >> 8 & 255}.${n >> 16}`),
  "one rule of nested ranges": oneLine("log", (n) => `${shortIPv6(n)}-f${shortIPv6(n)}`),
  "one rule of paths": oneLine("deny all path", (n) => `/${word(n)}`),
  "one rule of folders, in any spelling": oneLine(
    "option ignore-path-case\noption ignore-final-slash\ndeny all path",
    (n) => `/${word(n).toUpperCase()}/*`,
  ),
  "one rule of names": oneLine("allow name", (n) => `${word(n)}.a`),
  "one rule of countries": oneLine("deny country", (n) => ["DE", "FR", "US"][n % 3]),
  "the most exceptions in one rule": (first) =>
    `deny all except ${fill((n) => shortIPv6(first + 2 * n), " ", 1e5)} ` +
    fill((n) => `${1 + (n >> 16)}.${n >> 8 & 255}.${n & 255}.1`, " ", Infinity, 1.2e6),
};
