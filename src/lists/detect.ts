// Tells the format of a line-based file from its opening.

import { isAllowDenyLine } from "./config/allow_deny.ts";
import { isGeoFile } from "./config/geo.ts";
import { isHostsDenyFile } from "./config/hosts_deny.ts";
import { isIptablesLine } from "./config/iptables.ts";
import { isMikrotikLine } from "./config/mikrotik.ts";
import { isNftablesLine } from "./config/nftables.ts";
import { isIpsetLine } from "./ipset.ts";
import { isEmuleLine, isP2pLine, isRirLine, isTorLine } from "./line_formats.ts";
import { isAddressName } from "./names.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import type { Sample } from "./sample.ts";
import { holdsAddress, isMask } from "./spelling.ts";

/** A syntax shows at the start of a line, however long the line is. */
const MAX_TELLING_LENGTH = 1000;
/** `name = [`, a Terraform block, BIND's `acl`, pf's `table`, or a list in single quotes. */
const OPENS_LIST =
  /^\s*(?:(?:[\w$.:[\]"'-]+ +){0,4}[\w$.:[\]"'-]+\s*=\s*(?:(?:new )?[a-z_.]*[[({](?!\.)|<<|[^#]*\[")|(?:resource|variable|locals|module|data|provider|terraform|output|acl|table)\b[^=:]*\{|\[\s*(?:'|[\da-f]+[.:][^\]]*,))/i;
const ASSIGNS_ADDRESS = /^\s*(?:export )?[a-z_][\w.-]*(?:\s*=\s*["']|=)[\da-f:]+[.:][^=]*$/i;
const YAML_KEY = /^\s*(?:- +)*("[^"]*"|'[^']*'|[^\s"'#,][^#,=\t]*?):(?:\s+(.*))?$/;

/** The format that the opening lines are written in, if it has a syntax of its own. */
export function detectLineFormat(sample: Sample, options: ListOptions): ListFormat | undefined {
  const content = sample.content.map(({ text }) => text.slice(0, MAX_TELLING_LENGTH));
  const withAddress = content.filter(holdsAddress);
  const lines = withAddress.length > 0 ? withAddress : content;
  const count = (test: (text: string) => boolean) => lines.filter(test).length;
  const isMostly = (test: (text: string) => boolean) => count(test) * 2 > lines.length;
  // One telling line is enough, unless it is a stray among plain entries above it.
  const opening = content.slice(0, content.findIndex((text) => /^[\d.]{7}/.test(text)) >>> 0);
  const has = (test: (text: string) => boolean) => opening.some(test);
  // Options that only a table can meet keep a file a table, whatever else it could be read as.
  const { column, minScore, where = {} } = options;
  const numbered = Object.keys(where).filter((field) => /^\d+$/.test(field));
  const wantsTable = (column ?? minScore) !== undefined;
  const wantsCells = wantsTable || numbered.length > 0;

  if (isMostly(isTorLine)) return "tor-exit-addresses";
  if (!wantsTable && isMostly(isRirLine)) return "rir-stats";
  if (!wantsCells && has(isMikrotikLine)) return "mikrotik";
  if (!wantsCells && has(isNftablesLine)) return "nftables";
  if (isMostly(isIpsetLine) && !has(isIptablesTable) && !isMostly(isIptablesLine)) {
    return "ipset-save";
  }
  if (!wantsCells && (has(isIptablesLine) || has(isIptablesTable))) return "iptables";
  if (!wantsTable && isGeoFile(content, lines)) return "nginx-geo";
  if (!wantsTable && numbered.every((field) => field === "1") && isMostly(isAllowDenyLine)) {
    return "allow-deny";
  }
  if (!wantsCells && isHostsDenyFile(lines) && !content.some((text) => /\w:\s*$/.test(text))) {
    return "hosts-deny";
  }
  if (numbered.length === 0 && !/^\d/.test(String(column))) {
    if (isYaml(content)) return "yaml";
    const assigns = has((text) => OPENS_LIST.test(text)) ||
      isMostly((text) => ASSIGNS_ADDRESS.test(text));
    if (assigns) return "terraform";
  }
  const [emule, p2p] = [count(isEmuleLine), count(isP2pLine)];
  // Under a header, "range,number,text" is a table, and the number is no level.
  const [name, next = ""] = content[content.indexOf(withAddress[0]) - 1]?.split(/[,;]/, 2) ?? [""];
  const hasHeader = isAddressName(name) && /^\W*(?!level|access)[a-z]/i.test(next);
  if ((emule + p2p) * 2 <= lines.length || hasHeader && emule > 0) return undefined;
  return emule >= p2p ? "emule-dat" : "p2p";
}

export function namePlainFormat({ comments, content }: Sample): ListFormat {
  if (content.some(({ text }) => /; ?SBL\d/i.test(text))) return "spamhaus-text";
  const isFirehol = comments.some((text) => /^#\s*ipv[46] hash:(?:ip|net) ipset/i.test(text));
  return isFirehol ? "firehol" : "plain";
}

function isIptablesTable(text: string): boolean {
  return /^\*(?:filter|nat|mangle|raw)\s*$/i.test(text);
}

/** Bullets alone, and `label: address` on every line, are plain lists and tables too. */
function isYaml(content: string[]): boolean {
  const pairs = content.map((text) => YAML_KEY.exec(text));
  const isItem = (text: string) => /^\s*- /.test(text);
  const fitting = content.filter((text, at) => pairs[at] || isItem(text) || /^\s/.test(text));
  if (fitting.length * 2 <= content.length) return false;
  // Neither an indented line nor "- Office 192.0.2.1" makes a heading a key.
  const isNode = (at: number) =>
    Boolean(pairs[at] && /^\s/.test(content[at])) ||
    /^\s*-(?! [a-z][^:]* \d+\.\d)(?: |$)/i.test(content[at] ?? "");
  const hasStructure = pairs.some((pair, at) => {
    if (pair === null) return false;
    const [line, key, value = ""] = pair;
    if (isItem(line) && /^\w+$/.test(key) && /^\s+\w+: /.test(content[at + 1] ?? "")) return true;
    return /^[[{|>]/.test(value) ||
      /^(?:[#&].*)?$/.test(value) && isNode(at + 1);
  });
  if (hasStructure) return true;
  const values = pairs.map((pair) => pair?.[2] ?? "");
  const isMapping = !pairs.includes(null) &&
    new Set(pairs.map((pair) => pair![1])).size === pairs.length;
  return isMapping && content.some(holdsAddress) && !content.some(isP2pLine) &&
    (values.some((value) => !holdsAddress(value) || isMask(value)) && values.some(holdsAddress));
}
