// Reads one entry of IPAccessHandler (`10.10.0-3.1,3|/foo/*`) or of InetAccessHandler.

import { formatEntry, parseEntry, type RangeEntry } from "../../address/entry.ts";
import { quote } from "../../common/quote.ts";
import type { Glob } from "../../policy/glob.ts";
import { printPath } from "../../policy/language/print_rule.ts";
import { blockOf, readJavaLiteral, readPrefixLength, splitOnce } from "../literals.ts";
import { refuse } from "../translation.ts";

/** Reports a legal entry that probably does not mean what its author did. */
export type Warn = (code: string, message: string) => void;

/** An entry in the rule language: its addresses, and its `path` condition or nothing. */
export interface Coverage {
  readonly addresses: string;
  readonly condition: string;
}

/**
 * Splits entries that are lists of whole addresses. In `IPAccessHandler` a comma may also stand
 * between the values of an octet, or between paths.
 */
export function splitEntry(text: string, isInet: boolean): string[] {
  const pieces = text.split(",").map((piece) => piece.trim()).filter(Boolean);
  const isWhole = (piece: string): boolean =>
    (isInet ? /[.:]/ : /^[\d-]+(\.[\d-]+){3}([|/]|$)|^([\d-]+\.){1,3}$/).test(piece);
  // In "a,b|/path" the path could be for one address or for both.
  const isUnclear = !isInet && !/[|/]/.test(pieces[0]) && /[|/]/.test(text);
  return pieces.length > 1 && pieces.every(isWhole) && !isUnclear ? pieces : [text];
}

export function readAccessEntry(text: string, warn: Warn): Coverage {
  let [address, paths] = splitOnce(text, "|");
  if (paths === undefined) {
    const [head, rest = "*"] = splitOnce(text, "/");
    [address, paths] = [head, rest.startsWith("*.") ? rest : `/${rest}`];
  }
  const addresses = readOctets(address, warn);
  if (/^[^|/]+\/[\d.]+$/.test(text)) {
    warn("cidr-as-path", `is not CIDR: it means ${addresses} with the path ${quote(paths)}`);
  }
  const pieces = paths === "" ? ["/"] : paths.split(/[,:]/).filter(Boolean);
  if (pieces.length === 0) refuse("bad-path", 'there are only separators after "|"');
  const globs = pieces.map((piece) => readServletPath(piece, warn));
  const condition = pieces.includes("/*") ? "" : `path ${globs.map(printPath).join(" ")}`;
  return { addresses, condition };
}

function readOctets(text: string, warn: Warn): string {
  const octets = text.replace(/\.$/, "").split(".", 5);
  if (text.includes(":")) refuse("bad-address", "IPAccessHandler knows only IPv4 addresses");
  if (octets.length > 4) refuse("bad-address", "an address has at most four octets");
  const lists = octets.map((octet) => {
    const items = octet.split(",").map((item) => item.trim()).filter(Boolean);
    if (items.length === 0) refuse("bad-address", 'an octet is empty. Write "-" for any value');
    return [...new Set(items.map(readItem))].join(",");
  });
  const addresses = formatEntry(parseEntry([...lists, "*", "*", "*"].slice(0, 4).join(".")));
  if (octets.length < 4 && /-.*,/.test(lists.at(-1)!) && !text.endsWith(".")) {
    const meaning = `has only ${octets.length} octets, so it means ${addresses}`;
    warn("short-address", `${meaning}. If that is meant, end it with a dot`);
  }
  return addresses;
}

/** Reads `n`, `m-n`, `m-`, `-n` or `-`. */
function readItem(text: string): string {
  const [, from, dash, to] = /^(\d*)(?:(-)(\d*))?$/.exec(text) ?? [];
  const low = Number(from);
  const high = dash ? Number(to || 255) : low;
  if (text !== "" && low <= high && high <= 255) return low === high ? `${low}` : `${low}-${high}`;
  const hint = text === "*" ? '. Write "-" for any value' : "";
  const expected = "a number or a rising range within 0-255";
  return refuse("bad-address", `${quote(text)} is not ${expected}${hint}`);
}

function readServletPath(text: string, warn: Warn): Glob {
  if (!text.startsWith("/") && !text.startsWith("*.")) {
    refuse("bad-path", `the path ${quote(text)} must start with "/" or "*."`);
  }
  const glob = text.startsWith("*.")
    ? ["", text.slice(1)]
    : text.endsWith("/*")
    ? [text.slice(0, -1), ""]
    : [text];
  if (text === "/") warn("root-only", 'covers only the path "/". Write "/*" for every path');
  if (glob.join("").includes("*")) {
    const wildcards = 'Only a final "/*" and a leading "*." are wildcards';
    warn("literal-star", `has a star that matches only a star in ${quote(text)}. ${wildcards}`);
  }
  return glob;
}

export function readInetEntry(text: string): Coverage {
  if (/[@|]/.test(text)) {
    refuse(
      "bad-address",
      "Jetty 10's connectors and paths are not read. Write this entry as a rule",
    );
  }
  return { addresses: splitEntry(text, true).map(readInetAddresses).join(", "), condition: "" };
}

function readInetAddresses(text: string): string {
  const [literal, length] = splitOnce(text, "/");
  if (length !== undefined) {
    const address = readJavaLiteral(literal.trim());
    const block = blockOf(address, readPrefixLength(length.trimStart(), address.version));
    if (!block.hostBits) return formatEntry(block);
    refuse("bad-address", `bits are set past the prefix. Write ${formatEntry(block)}`);
  }
  if (!text.includes("-", 1)) return formatEntry(readJavaLiteral(text));
  const octets = text.split(".", 5);
  if (octets.length === 4 && !text.includes(":")) {
    return formatEntry(parseEntry(octets.map((octet) => readItem(octet.trim())).join(".")));
  }
  const [low, high] = splitOnce(text, "-").map((end) => readRangeEnd(end!.trim()));
  if (low.version !== high.version) refuse("bad-address", "a range cannot mix IPv4 and IPv6");
  if (low.first > high.first) refuse("bad-address", "a range must run upwards");
  return formatEntry({ ...low, last: high.first });
}

function readRangeEnd(text: string): RangeEntry {
  const address = readJavaLiteral(text);
  if (address.version === 6 || text.includes(".")) return address;
  return refuse("bad-address", `write the mapped address ${quote(text)} with dots`);
}
