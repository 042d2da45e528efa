/** An operator's new bans, and what to warn of. */
import { IPGateError, IPSet, type Warning } from "../../../mod.ts";
import { parseEntry } from "../../../src/address/entry.ts";
import type { BansAdded } from "../../../src/api/mod.ts";
import { quote } from "../../../src/common/quote.ts";
import type { Ban } from "../records.ts";
import { type BanTable, lastsLonger } from "./ban_table.ts";

/** A ban wider than this prefix takes in whole providers. */
const WIDEST_USUAL_PREFIX = { 4: 16, 6: 32 };

/** A ban replaces an earlier one of the same entry. With `keepLonger`, only if it lasts longer. */
export function addBans(table: BanTable, bans: Ban[], keepLonger: boolean): BansAdded {
  const distinct = new Map<string, Ban>();
  const longest = new Map<string, Ban>();
  for (const ban of bans) {
    const twin = longest.get(ban.ip);
    if (!twin || !lastsLonger(twin, ban)) longest.set(ban.ip, ban);
    distinct.set(ban.ip, keepLonger ? longest.get(ban.ip)! : ban);
  }

  const put: Ban[] = [];
  const shortened: Ban[] = [];
  let added = 0;
  for (const ban of distinct.values()) {
    const earlier = table.get(ban.ip);
    if (!earlier) added++;
    if (earlier && keepLonger) {
      if (lastsLonger(ban, earlier)) put.push({ ...ban, note: ban.note || earlier.note });
      continue;
    }
    const longer = [earlier, longest.get(ban.ip)].find((other) => other && lastsLonger(other, ban));
    if (longer) shortened.push(longer);
    put.push(ban);
  }
  const total = table.write({ put });
  const warnings = [...shortenedBans(shortened), ...wideBans([...distinct.keys()])];
  const kept = keepLonger ? { kept: distinct.size - put.length } : {};
  return { added, updated: put.length - added, ...kept, total, warnings };
}

export function callerBanned(banned: IPSet, caller: string | undefined): Warning[] {
  try {
    if (!caller || !banned.has(caller)) return [];
  } catch (error) {
    if (error instanceof IPGateError) return [];
    throw error;
  }
  const message = `These bans cover your own address, ${caller}. The admin API stays open to you.`;
  return [{ code: "self-lockout", message }];
}

function shortenedBans(earlier: Ban[]): Warning[] {
  if (earlier.length === 0) return [];
  const { ip, expires, note } = earlier[0];
  const term = expires === null ? "permanent" : `to last until ${new Date(expires).toISOString()}`;
  const message =
    `This shortens the ban of ${ip}, which was ${term}${
      note && ` with the note ${JSON.stringify(note)}`
    }` +
    `${andOthers(earlier)}. With keep-longer, a ban is never shortened.`;
  return [{ code: "ban-shortened", message }];
}

function wideBans(entries: string[]): Warning[] {
  const wide = entries.filter(isWide);
  if (wide.length === 0) return [];
  const set = IPSet.from([wide[0]]);
  const size = set.count(4) > 0n
    ? `${set.count(4).toLocaleString("en")} addresses`
    : `${(set.count(6) >> 80n).toLocaleString("en")} sites of /48`;
  const message = `The ban of ${wide[0]} is very wide: it covers ${size}${andOthers(wide)}. ` +
    `If that is a mistake, lift ${quote(wide[0])}.`;
  return [{ code: "wide-ban", message }];
}

function isWide(ip: string): boolean {
  if (!/[/-]/.test(ip)) return false;
  const entry = parseEntry(ip);
  if (entry.kind !== "range") return false;
  const hostBits = (entry.version === 4 ? 32 : 128) - WIDEST_USUAL_PREFIX[entry.version];
  return entry.last - entry.first >= 1n << BigInt(hostBits);
}

function andOthers({ length }: unknown[]): string {
  return length > 1 ? ` (and likewise ${length - 1} more)` : "";
}
