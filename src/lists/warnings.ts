import { IPSet } from "../set/ip_set.ts";

/** Something about a list that was read, which its user should see before trusting it. */
export interface ListWarning {
  /**
   * - `wide`: the list holds half or more of IPv4 or of IPv6.
   * - `merged`: entries of different groups, or with different labels, were taken alike.
   * - `ignored`: addresses that are no entries, as in a description, or entries that are no
   *   addresses, such as countries, were left out.
   */
  code: "wide" | "merged" | "ignored";
  /** One or two sentences, to show as they are. */
  message: string;
  /** For `merged`, the field whose values differ. It is absent for groups. */
  field?: string;
  /** For `merged`, the first groups or values. For `ignored`, the first that were left out. */
  values?: string[];
}

/**
 * Says when a set holds half or more of IPv4, or of IPv6's public space. The text follows the set's
 * name: "holds all of IPv4".
 */
export function describeIfWide(set: IPSet): string | undefined {
  const shares: string[] = [];
  const [ipv4, ipv6] = [set.count(4), set.count(6)];
  if (ipv4 >= 1n << 31n) shares.push(`${ipv4 >> 32n ? "all" : `${ipv4 * 100n >> 32n}%`} of IPv4`);
  // No set holds the IPv4-mapped block as IPv6.
  if (ipv6 >= (1n << 128n) - (1n << 32n)) shares.push("all of IPv6");
  else if (ipv6 >= 1n << 124n && set.intersection(IPSet.from("2000::/3")).count(6) >= 1n << 124n) {
    shares.push("half or more of IPv6's public space");
  }
  return shares.length > 0 ? `holds ${shares.join(" and ")}` : undefined;
}

/** The warning for a set that `describeIfWide` describes. */
export function wideWarnings(set: IPSet, name = "The list"): ListWarning[] {
  const description = describeIfWide(set);
  if (description === undefined) return [];
  const message = `${name} ${description}, so a rule that uses it applies to nearly everyone.`;
  return [{ code: "wide", message }];
}
