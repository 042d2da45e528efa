/** Every name that `parseList` reports as `format`, and takes as the `format` option. */
export const LIST_FORMATS = [
  "plain",
  "firehol",
  "spamhaus-text",
  "csv",
  "range-csv",
  "geofeed-csv",
  "abusech-csv",
  "dshield",
  "ipsum",
  "json",
  "aws-json",
  "azure-json",
  "fastly-json",
  "github-json",
  "google-json",
  "jsonl",
  "spamhaus-jsonl",
  "tor-exit-addresses",
  "p2p",
  "emule-dat",
  "ipset-save",
  "stix-json",
  "crowdsec-json",
  "yaml",
  "terraform",
  "rir-stats",
  "iptables",
  "nftables",
  "mikrotik",
  "hosts-deny",
  "nginx-geo",
  "allow-deny",
] as const;

/** The shape of a list file. */
export type ListFormat = typeof LIST_FORMATS[number];

/** How to read a list. Names and values are compared without regard to case. */
export interface ListOptions {
  /** The file's shape. Without it, the shape is detected. */
  format?: ListFormat;
  /**
   * The column of addresses, by name or by number from 1. Join two with `-` for a start and an
   * end, with `/` for an address and its prefix length or netmask, with `+` for a start and a
   * count of addresses, or with `,` to take both.
   */
  column?: string | number;
  /** Keeps the records in which every one of these fields has one of the values given for it. */
  where?: Record<string, string | readonly string[]>;
  /** Keeps what stands under these keys, or in the sets, chains or sections with these names. */
  key?: string | readonly string[];
  /** Keeps the records whose score is at least this. */
  minScore?: number;
  /**
   * The most entries to take before refusing the list, which bounds memory. An IPv6 entry counts
   * as four. The default is 16,000,000.
   */
  maxEntries?: number;
}
