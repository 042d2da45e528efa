import { IPAddress, IPRange } from "../../../mod.ts";
import { quote } from "../../common/quote.ts";
import { type Command, EXIT } from "../command.ts";
import { usageError } from "../errors.ts";
import { asLines, jsonWithArray, readBytes, writeText } from "../files.ts";
import { print, printJson } from "../terminal.ts";
import { grouped, table } from "../views.ts";

const MAX_INPUT_LENGTH = 2 ** 20;

/** A fact by its name in JSON, its label, and its value if it has one. */
type Row = [
  key: string,
  label: string,
  value: IPAddress | string | bigint | number | boolean | null,
];

export const calc: Command = {
  name: "calc",
  operands: "ADDRESS...",
  summary: "Describe an address, network or range",
  details: "A network is ADDRESS/LENGTH, ADDRESS/MASK or ADDRESS MASK, with a netmask or a\n" +
    "wildcard mask. A range is FIRST-LAST. An address alone is one host.",
  flags: {
    subnets: { value: "LENGTH", help: "Print the network's subnets of this prefix length" },
  },
  examples: [
    "ipgate calc 192.168.1.9/24",
    "ipgate calc 2001:db8::/48 --subnets 50",
    "ipgate calc 10.0.0.5-10.0.0.20",
  ],

  async run(args) {
    const typed = args.operands.join(" ");
    const text = typed === "-"
      ? new TextDecoder().decode(await readBytes("-", MAX_INPUT_LENGTH))
      : typed;
    const subject = parseSubject(text.trim());
    const length = args.integer("subnets");
    if (length !== undefined) {
      const subnets = subnetsOf(subject, length);
      await writeText(args.json ? jsonWithArray({}, "subnets", subnets) : asLines(subnets));
    } else if (subject instanceof IPRange) {
      const blocks = subject.spanWithPrefixBlocks().map(String);
      if (args.json) printJson({ ...asObject(rangeRows(subject)), blocks });
      else printRows(rangeRows(subject), blocks.map((block, at) => [at ? "" : "Blocks:", block]));
    } else if (args.json) {
      printJson(asObject(networkRows(subject)));
    } else {
      printRows(networkRows(subject), [], subject.prefixLength!);
    }
    return EXIT.success;
  },
};

/** A range, or one address with a prefix length. */
function parseSubject(text: string): IPAddress | IPRange {
  const [written, mask, ...extra] = text.replace(/ ?- ?/, "-").split(/\s*\/\s*|\s+/);
  if (extra.length > 0) throw usageError(`${quote(text)} is not one address, network or range.`);
  if (/[-*]/.test(written.split("%")[0])) {
    if (mask === undefined) return IPRange.parse(written);
    throw usageError("A range takes no mask.");
  }
  const { bitCount } = IPAddress.parse(written);
  const length = mask === undefined ? bitCount : lengthOfWildcard(mask) ?? mask;
  const address = IPAddress.parse(`${written}/${length}`);
  if (address.prefixLength !== null) return address;
  throw usageError(`${quote(mask)} is neither a netmask nor a wildcard mask.`);
}

/** 0.0.0.0 and 255.255.255.255 are both kinds of mask, and count as netmasks. */
function lengthOfWildcard(text: string): number | null {
  const mask = IPAddress.tryParse(text);
  if (!mask?.isIPv4() || mask.getBlockMaskPrefixLength("network") !== null) return null;
  return mask.getBlockMaskPrefixLength("host");
}

function subnetsOf(subject: IPAddress | IPRange, length: number): Iterable<IPAddress> {
  if (subject instanceof IPRange) throw usageError("--subnets needs a network, not a range.");
  const { prefixLength, bitCount } = subject;
  if (length >= prefixLength! && length <= bitCount) return subject.toPrefixBlock().subnets(length);
  throw usageError(`--subnets takes a length from ${prefixLength} to ${bitCount}.`);
}

function networkRows(subject: IPAddress): Row[] {
  const { version } = subject;
  const at = (value: bigint): IPAddress => IPAddress.fromValue(version, value);
  const address = at(subject.value);
  const network = subject.toPrefixBlock();
  // IPv6 has no broadcast, and both ends of a /31 are hosts (RFC 3021).
  const hasBroadcast = version === 4 && network.count > 2n;
  const reserved = hasBroadcast ? 1n : 0n;
  return [
    ["version", "", version],
    ["address", "Address", address],
    ["prefixLength", "Prefix", subject.prefixLength],
    ["netmask", "Netmask", at(subject.networkMask.value)],
    ["wildcard", "Wildcard", at(subject.hostMask.value)],
    ["network", "Network", network],
    ["hostMin", "HostMin", at(network.value + reserved)],
    ["hostMax", "HostMax", at(network.upperValue - reserved)],
    ["broadcast", "Broadcast", hasBroadcast ? at(network.upperValue) : null],
    ["hosts", "Hosts", network.count - 2n * reserved],
    ["addresses", "Addresses", network.count],
    ["class", "Class", version === 4 ? "ABCDE"[Math.min(address.getLeadingBitCount(1), 4)] : null],
    ["purpose", "Purpose", address.isMulticast() ? "Multicast" : address.specialPurpose],
    ["global", "Global", address.isGloballyReachable()],
    ["expanded", "Expanded", version === 6 ? address.toFullString() : null],
    ["embeddedIPv4", "IPv4", address.embeddedIPv4?.toString() ?? null],
    ["integer", "Integer", String(address.value)],
    ["hex", "Hex", address.toHexString({ prefixed: true })],
    ["reverseName", "Reverse", address.toReverseDNSLookupString()],
  ];
}

function rangeRows(range: IPRange): Row[] {
  return [
    ["version", "", range.version],
    ["first", "First", range.lower],
    ["last", "Last", range.upper],
    ["addresses", "Addresses", range.count],
    ["within", "Within", range.coverWithPrefixBlock()],
  ];
}

function asObject(rows: Row[]): object {
  return Object.fromEntries(
    rows.map(([key, , value]) => [key, typeof value === "bigint" ? String(value) : value]),
  );
}

/** With a prefix length, IPv4 addresses are also shown in binary. */
function printRows(rows: Row[], more: string[][], prefixLength?: number): void {
  const cells = rows.filter(([, label, value]) => label && value !== null).map(
    ([, label, value]) => {
      if (typeof value === "bigint") return [`${label}:`, grouped(value)];
      if (typeof value === "boolean") return [`${label}:`, value ? "yes" : "no"];
      const hasBits = value instanceof IPAddress && value.isIPv4() && prefixLength !== undefined;
      const text = hasBits ? String(value).padEnd(20) + binary(value, prefixLength) : String(value);
      return [`${label}:`, text];
    },
  );
  for (const line of table([...cells, ...more])) print(line);
}

/** A space divides the network's bits from the host's. */
function binary({ value }: IPAddress, prefixLength: number): string {
  const bits = value.toString(2).padStart(32, "0").replace(/.{8}(?!$)/g, "$&.");
  const split = prefixLength + Math.floor(prefixLength / 8);
  return `${bits.slice(0, split)} ${bits.slice(split)}`;
}
