// Each member of the Java library, as a call to the public API. docs/library/addresses-java.md has the same
// table for people.

import { IPAddress, IPSection } from "../../mod.ts";

export const DROPPED = {
  isIPAddress: "Java plumbing: every address here is an IP address",
  toIPAddress: "Java plumbing: every address here is an IP address",
  isMACAddress: "Java plumbing: there are no MAC addresses",
  toMACAddress: "Java plumbing: there are no MAC addresses",
  toAddressString: "Java plumbing: there is no parser object",
  isIPv6Convertible: "Java plumbing: true of every address, as the converter cannot be replaced",
};

/** Methods with the same name and arguments. */
const SAME = `
  isIPv4 isIPv6 isMultiple isSequential isZero isMax includesZero includesMax isFullRange equals
  compareTo getBlockCount isLoopback isMulticast isLinkLocal isPrivate isSiteLocal isLocal
  isPrefixed isPrefixBlock containsPrefixBlock isSinglePrefixBlock containsSinglePrefixBlock
  isSingleNetwork assignMinPrefixForBlock assignPrefixForSingleBlock withoutPrefixLength
  removeBitCountPrefixLength toPrefixBlock toZeroHost toMaxHost toZeroNetwork isZeroHost
  includesZeroHost includesMaxHost prefixEquals prefixContains maskNetwork bitwiseOrNetwork
  matchesWithMask testBit isOneBit reverseBytes reverseSegments increment incrementBoundary
  enumerate contains overlaps containsNonZeroHosts intersect coverWithPrefixBlock
  spanWithPrefixBlocks spanWithSequentialBlocks mergeToPrefixBlocks mergeToSequentialBlocks
  toSequentialRange isIPv4Convertible toIPv4 toIPv6 getIPv6Address getSegment toString
  toNormalizedString toCompressedString toFullString toNormalizedWildcardString
  toCanonicalWildcardString toCompressedWildcardString toPrefixLengthString toSubnetString
  toConvertedString toBinaryString toSegmentedBinaryString toSQLWildcardString
  toReverseDNSLookupString toUNCHostName`;

/** `getFoo()` is the property `foo`. With arguments it stays a method. */
const GETTERS = `
  getBitsPerSegment getBytesPerSegment getMaxSegmentValue getLower getUpper getLowerNonZeroHost
  getCount getNonZeroHostCount getSequentialBlockCount getSequentialBlockIndex getPrefixLength
  getPrefixCount getMinPrefixLengthForBlock getPrefixLengthForSingleBlock getNetworkMask getHostMask
  getBytes getUpperBytes getValue getUpperValue getSection getHostSection getSegments
  getSegmentStrings`;

/** Methods with another name and the same arguments. */
const RENAMED = {
  isSameAddress: "equals",
  isAnyLocal: "isZero",
  isUnspecified: "isZero",
  toNetworkAddress: "toZeroHost",
  toBroadcastAddress: "toMaxHost",
  enumerateIPv4: "enumerate",
  spanWithRange: "toSequentialRange",
  applyToBounds: "getBounds",
  getIPv4MappedAddress: "toIPv6",
  getDivision: "getSegment",
  toCanonicalString: "toString",
  iterator: Symbol.iterator,
  getIterable: Symbol.iterator,
  nonZeroHostIterator: "nonZeroHosts",
  prefixIterator: "prefixes",
  prefixBlockIterator: "prefixBlocks",
  blockIterator: "blocks",
  sequentialBlockIterator: "sequentialBlocks",
};

const names = (list) => list.trim().split(/\s+/);
const method = (name) => (address, ...args) => address[name](...args);
const getter = (name) => (address, ...args) =>
  args.length > 0 ? address[name](...args) : address[name[3].toLowerCase() + name.slice(4)];
const loopback = (version) => IPAddress.parse(version === "IPV4" ? "127.0.0.1" : "::1");
const sizeOf = (property) => (address, version) =>
  (version ? loopback(version) : address)[property];
const byVersion = (blocks) => [4, 6].map((version) => blocks.filter((b) => b.version === version));
const signed = (value) => Number(BigInt.asIntN(32, value));
const standardStrings = (address) => ({ strings: address.toStrings() });
const allStrings = (address) => ({ strings: address.toAllStrings() });

function construct({ version }, source, ...rest) {
  if (source instanceof IPSection) return IPAddress.fromSection(source);
  if (typeof source === "bigint") {
    return IPAddress.fromValue(version, source, { prefixLength: rest[0] });
  }
  if (Array.isArray(source)) {
    const segments = source.map((lower, index) => ({ lower, upper: rest[0][index] }));
    return IPAddress.fromSegments(segments, { prefixLength: rest[1] });
  }
  const bytes = rest.length >= 2 ? source.subarray(...rest.splice(0, 2)) : source;
  return IPAddress.fromBytes(bytes, { version, prefixLength: rest[0] });
}

export const JAVA_MEMBERS = {
  ...Object.fromEntries(names(SAME).map((name) => [name, method(name)])),
  ...Object.fromEntries(names(GETTERS).map((name) => [name, getter(name)])),
  ...Object.fromEntries(Object.entries(RENAMED).map(([java, ours]) => [java, method(ours)])),

  new: construct,
  from: (_, bytes, prefixLength) => IPAddress.fromBytes(bytes, { prefixLength }),

  getIPVersion: (a) => `IPV${a.version}`,
  getBitCount: sizeOf("bitCount"),
  getByteCount: sizeOf("byteCount"),
  getSegmentCount: sizeOf("segmentCount"),
  getDivisionCount: (a) => a.segmentCount,
  matches: (a, text) => a.matches(text, { lenient: true }),
  isMore: (a, other) => a.compareTo(other, { by: "count" }),
  getPrefixLenComparator: (_, a, b) => a.compareTo(b, { by: "prefixLength" }),
  matchOrdered: (_, a, b) => IPAddress.matchOrdered(a, b),
  matchUnordered: (_, a, b) => IPAddress.matchUnordered(a, b),
  getBitsForCount: (_, count) => IPAddress.getBitsForCount(count),
  getBlockSize: (_, bits) => IPAddress.getBlockSize(bits),

  getNetworkPrefixLength: (a) => a.prefixLength,
  getBlockMaskPrefixLength: (a, network) =>
    a.getBlockMaskPrefixLength(network ? "network" : "host"),
  setPrefixLength: (a, length, zeroed, zeroHostIsBlock) =>
    a.setPrefixLength(length, { zeroed, zeroHostIsBlock }),
  applyPrefixLength: (a, length) => a.setPrefixLength(length, { lengthen: false }),
  adjustPrefixLength: (a, delta, zeroed) => a.adjustPrefixLength(delta, { zeroed }),
  adjustPrefixBySegment: (a, next, zeroed) =>
    a.adjustPrefixBySegment(next ? "next" : "previous", { zeroed }),
  removePrefixLength: (a, zeroed = true) => a.withoutPrefixLength({ zeroed }),

  mask: (a, mask, retainPrefix) => a.mask(mask, { retainPrefix }),
  bitwiseOr: (a, mask, retainPrefix) => a.bitwiseOr(mask, { retainPrefix }),
  getLeadingBitCount: (a, network) => a.getLeadingBitCount(network ? 1 : 0),
  getTrailingBitCount: (a, network) => a.getTrailingBitCount(network ? 0 : 1),
  reverseBits: (a, perByte) => a.reverseBits({ perByte }),
  reverseBytesPerSegment: (a) => a.reverseBytes({ perSegment: true }),

  subtract: (a, other) => {
    const pieces = a.subtract(other);
    return pieces.length > 0 ? pieces : null;
  },
  mergeToDualPrefixBlocks: (_, ...all) => byVersion(IPAddress.mergeToPrefixBlocks(all)),
  mergeToDualSequentialBlocks: (_, ...all) => byVersion(IPAddress.mergeToSequentialBlocks(all)),
  segmentsIterator: (a) => Iterator.from(a).map((member) => member.segments),
  segmentsNonZeroHostIterator: (a) => a.nonZeroHosts().map((member) => member.segments),

  intValue: (a) => signed(a.value),
  upperIntValue: (a) => signed(a.upperValue),
  longValue: (a) => a.value,
  upperLongValue: (a) => a.upperValue,

  getNetworkSection: (a, length, withPrefixLength = true) => {
    const section = length === undefined ? a.networkSection : a.getNetworkSection(length);
    return withPrefixLength ? section : section.withoutPrefixLength();
  },
  replace: (a, start, ...rest) => {
    const [end, other, from] = rest;
    return a.replace(
      start,
      rest.length === 1 ? rest[0] : other.getSection(from, from + end - start),
    );
  },

  toHexString: (a, prefixed) => a.toHexString({ prefixed }),
  toOctalString: (a, prefixed) => a.toOctalString({ prefixed }),
  toInetAtonString: (a, radix, joined) => a.toInetAtonString({ radix, joined }),
  getDivisionStrings: (a) => a.segmentStrings,
  toStandardStrings: standardStrings,
  toStandardStringCollection: standardStrings,
  toAllStrings: allStrings,
  toAllStringCollection: allStrings,
  getStandardLoopbackStrings: (_, version) => standardStrings(loopback(version)),
  getMatchesSQLClause: (a, column) => a.getMatchesSQLClause(column, { withPrefixLength: true }),
  toDelimitedSQLStrs: (_, texts) => IPAddress.toDelimitedSQLStrings(texts),
};
