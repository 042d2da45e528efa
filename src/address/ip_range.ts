import { IPAddress } from "./ip_address.ts";
import { readInterval, splitEnds } from "./parse.ts";
import type { Interval } from "./subnet.ts";

/** Every address from one to another. */
export class IPRange {
  readonly #interval: Interval;

  private constructor(interval: Interval) {
    this.#interval = interval;
  }

  /** Reads `first-last`. */
  static parse(text: string): IPRange {
    return new IPRange(readInterval({ text, syntax: "strict" }, splitEnds(text) ?? [text, text]));
  }

  /** Makes a range from the unsigned values of its ends. */
  static fromValues(version: 4 | 6, first: bigint, last: bigint): IPRange {
    return new IPRange({ version, first, last });
  }

  /** The IP version. */
  get version(): 4 | 6 {
    return this.#interval.version;
  }

  /** The lowest address as an unsigned number. */
  get value(): bigint {
    return this.#interval.first;
  }

  /** The highest address as an unsigned number. */
  get upperValue(): bigint {
    return this.#interval.last;
  }

  /** `first-last`. */
  toString(): string {
    return [this.value, this.upperValue].map((end) => IPAddress.fromValue(this.version, end)).join(
      "-",
    );
  }

  /** `first-last`. */
  toJSON(): string {
    return this.toString();
  }
}
