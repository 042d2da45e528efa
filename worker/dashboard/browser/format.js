/** @import { AddressCounts } from "./types.d.ts" */
import { el } from "./dom.js";

const NUMBER = new Intl.NumberFormat("en");
const SCIENTIFIC = new Intl.NumberFormat("en", { notation: "scientific" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { style: "long" });
const DATE_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });

/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const UNITS = [["day", 86_400_000], ["hour", 3_600_000], ["minute", 60_000]];

/** @param {number | bigint} value */
export function number(value) {
  if (value < 1e15) return NUMBER.format(value);
  const [digits, exponent] = SCIENTIFIC.format(value).split("E");
  return `${digits}×10${exponent.replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)])}`;
}

/**
 * @param {number | bigint} count
 * @param {string} one
 * @param {string} [many]
 */
export function plural(count, one, many = `${one}s`) {
  return `${number(count)} ${Number(count) === 1 ? one : many}`;
}

/** @param {AddressCounts} counts */
export function addresses({ ipv4Count, ipv6Count }) {
  const families = [["IPv4", ipv4Count], ["IPv6", ipv6Count]].filter(([, count]) => count !== "0");
  const parts = families.map(([family, count]) => `${number(BigInt(count))} ${family}`);
  const noun = BigInt(ipv4Count) + BigInt(ipv6Count) === 1n ? "address" : "addresses";
  return `${parts.join(" and ") || "no"} ${noun}`;
}

/**
 * Such as "5 minutes ago" or "in 2 days".
 * @param {number} offsetMs
 */
export function relative(offsetMs) {
  const unit = UNITS.find(([, ms]) => Math.abs(offsetMs) >= ms);
  if (unit) return RELATIVE.format(Math.round(offsetMs / unit[1]), unit[0]);
  return offsetMs > 1_000 ? "within a minute" : "just now";
}

/** @param {string} iso */
export function time(iso) {
  const date = new Date(iso);
  const title = DATE_TIME.format(date);
  return el("time", { datetime: iso, title }, relative(date.getTime() - Date.now()));
}
