import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../../src/common/time.ts";
import { el } from "./dom.ts";

const NUMBER = new Intl.NumberFormat("en");
const SCIENTIFIC = new Intl.NumberFormat("en", { notation: "scientific" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "long" });
const REGIONS = new Intl.DisplayNames("en", { type: "region" });
/** The codes that Cloudflare adds to ISO 3166. */
const OTHER_REGIONS: Record<string, string> = { T1: "Tor", XX: "Unknown" };
const DATE_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [["day", DAY_MS], ["hour", HOUR_MS], [
  "minute",
  MINUTE_MS,
]];

export function number(value: number | bigint) {
  if (value < 1e15) return NUMBER.format(value);
  const [digits, exponent] = SCIENTIFIC.format(value).split("E");
  return `${digits}×10${exponent.replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)])}`;
}

export function plural(count: number | bigint, one: string, many: string = `${one}s`) {
  return `${number(count)} ${Number(count) === 1 ? one : many}`;
}

export function addresses({ ipv4Count, ipv6Count }: { ipv4Count: string; ipv6Count: string }) {
  const families = [["IPv4", ipv4Count], ["IPv6", ipv6Count]].filter(([, count]) => count !== "0");
  const parts = families.map(([family, count]) => `${number(BigInt(count))} ${family}`);
  const noun = BigInt(ipv4Count) + BigInt(ipv6Count) === 1n ? "address" : "addresses";
  return `${parts.join(" and ") || "no"} ${noun}`;
}

/** Such as "5 minutes ago" or "in 2 days". */
export function relative(offsetMs: number) {
  const unit = UNITS.find(([, ms]) => Math.abs(offsetMs) >= ms);
  if (unit) return RELATIVE.format(Math.round(offsetMs / unit[1]), unit[0]);
  return offsetMs > 1_000 ? "within a minute" : "just now";
}

export function time(iso: string) {
  const date = new Date(iso);
  const title = DATE_TIME.format(date);
  return el("time", { datetime: iso, title }, relative(date.getTime() - Date.now()));
}

export function countryName(code: string): string {
  return OTHER_REGIONS[code] ?? (/^[A-Z]{2}$/.test(code) ? REGIONS.of(code)! : code);
}

/** Such as "Netherlands, AS64496". */
export function whereFrom(
  { country, asn }: { country?: string | null; asn?: number | string | null },
): string {
  return [country && countryName(country), asn && `AS${asn}`].filter(Boolean).join(", ");
}
