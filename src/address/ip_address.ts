import { formatCanonical } from "./format.ts";
import { parseSubnet } from "./parse.ts";
import { withBlockLength } from "./prefix.ts";
import { SegmentSeries, subnetOf } from "./segment_series.ts";
import { makeSubnet, toSegments } from "./subnet.ts";

/** An immutable IPv4 or IPv6 address or subnet. */
export class IPAddress extends SegmentSeries {
  /** Reads an address or subnet. */
  static parse(text: string, options?: { lenient?: boolean }): IPAddress {
    return new IPAddress(parseSubnet(text, options?.lenient === true));
  }

  /** Makes an address from its unsigned value. With a length and a zero host, it is the block. */
  static fromValue(version: 4 | 6, value: bigint, options?: { prefixLength?: number }): IPAddress {
    const address = makeSubnet(version, toSegments(version, value));
    const length = options?.prefixLength;
    return new IPAddress(length === undefined ? address : withBlockLength(address, length));
  }

  /** The canonical text. */
  override toString(): string {
    return formatCanonical(subnetOf(this));
  }

  /** The canonical text. */
  toJSON(): string {
    return this.toString();
  }
}
