// A script may ban all day, and 100,000 rules take seconds to parse. So the writer keeps which
// addresses each stretch of lines allows, and parses only the stretches that a new ban touches.
import { IPSet, type Policy, type Warning } from "../../../mod.ts";
import { allowsOverriddenBy } from "../../../src/gate/analysis.ts";
import { isForCrowd } from "../../../src/policy/analysis/lint/overrides.ts";
import { boundsOf, setOfRanges } from "../../../src/policy/analysis/members.ts";
import { BANS, ownBanRules } from "../../../src/policy/bans/ban_rule.ts";
import {
  addressEntries,
  EVERY_ADDRESS,
  listsUsedBy,
  type RuleModel,
} from "../../../src/policy/model.ts";
import { parseUnindexed } from "../../../src/policy/parse.ts";
import { modelOf } from "../../../src/policy/rule.ts";
import { type RuleSet, usedLists } from "../records.ts";
import type { Store } from "../store/store.ts";

const NAME = "allows";
const FORMAT = 1;
const STRETCH_LINES = 256;
/** A stretch with more entries is taken to hold every address. */
const MAX_STRETCH_ENTRIES = 100_000;

/** The `allow` rules that come after the bans. */
interface Outline {
  /** `addresses` is a set in base64. It may hold more than the rules do, but never less. */
  stretches: { number: number; addresses: string; lists: string[] }[];
  /** The lines that decide what a warning advises, wherever its rule is. */
  context: number[];
}

/** Warns of the `allow` rules in force that new bans come before. */
export function overriddenAllows(store: Store, banned: IPSet): Warning[] {
  const { state } = store;
  const { stretches, context } = storedOutline(store, state);
  const hashes = new Map(usedLists(state).map(({ name, data }) => [name, data.hash]));
  const opened = new Map([[BANS, banned]]);
  const open = (name: string): IPSet => {
    if (!opened.has(name)) opened.set(name, store.set(hashes.get(name)!));
    return opened.get(name)!;
  };
  const touched = new Set(
    stretches.filter(({ addresses, lists }) =>
      IPSet.fromBytes(Uint8Array.fromBase64(addresses)).overlaps(banned) ||
      lists.some((name) => open(name).overlaps(banned))
    ).map(({ number }) => number),
  );
  if (touched.size === 0) return [];

  const kept = new Set(context);
  const excerpt = store.text(state).split(/\r\n?|\n/)
    .map((text, at) => touched.has(stretchOf(at + 1)) || kept.has(at + 1) ? text : "");
  // The blocklists, which may be huge, are not opened.
  const standIns = new Map([BANS, ...hashes.keys()].map((name) => [name, IPSet.empty]));
  const policy = parseUnindexed(excerpt.join("\n"), { lists: standIns });
  const needed = new Set([
    ...policy.rules.flatMap((rule) => rule.action === "allow" ? listsUsedBy(modelOf(rule)) : []),
    ...ownBanRules(policy).flatMap((rule) => modelOf(rule).except?.lists ?? []),
  ]);
  const lists = (name: string) => needed.has(name) ? open(name) : undefined;
  return allowsOverriddenBy(policy.with({ lists }), banned);
}

/** Call it while the rules are parsed anyway, so that the next ban need not parse them. */
export function storeOutline(store: Store, rules: RuleSet, policy: Policy): Outline {
  const outline = outlineOf(policy);
  store.derived.set(NAME, sourceOf(rules), new TextEncoder().encode(JSON.stringify(outline)));
  return outline;
}

function storedOutline(store: Store, rules: RuleSet): Outline {
  const parse = () => {
    const standIns = new Map(usedLists(rules).map(({ data }) => [data.hash, IPSet.empty]));
    return store.policy(rules, IPSet.empty, standIns);
  };
  // The bundled rules can change with a deploy.
  if (rules.policy === null) return outlineOf(parse());
  const bytes = store.derived.get(NAME, sourceOf(rules));
  return bytes ? JSON.parse(new TextDecoder().decode(bytes)) : storeOutline(store, rules, parse());
}

function outlineOf(policy: Policy): Outline {
  const [banRule] = ownBanRules(policy);
  const allows = policy.rules
    .filter(({ action, line }) => action === "allow" && line! > (banRule?.line ?? 0));
  const crowds = allows.filter((rule) => isForCrowd(modelOf(rule)));
  const lasting = crowds.findIndex((rule) => modelOf(rule).until === undefined);
  const context = [banRule ?? [], lasting < 0 ? crowds : crowds.slice(0, lasting + 1)].flat();

  const named = allows.filter((rule) => !modelOf(rule).groups.includes("all"));
  const stretches = Array.from(
    Map.groupBy(named, ({ line }) => stretchOf(line!)),
    ([number, rules]) => ({ number, ...subjectsOf(rules.map(modelOf)) }),
  );
  return { stretches, context: context.map(({ line }) => line!) };
}

function subjectsOf(rules: RuleModel[]): { addresses: string; lists: string[] } {
  const entries = rules.flatMap(addressEntries);
  const ranges = (entries.length > MAX_STRETCH_ENTRIES ? EVERY_ADDRESS : entries).map((entry) => {
    if (entry.kind === "range") return entry;
    const [first, last] = boundsOf(entry);
    return { version: entry.version, first, last };
  });
  const lists = new Set(rules.flatMap(({ lists }) => lists));
  lists.delete(BANS);
  return { addresses: setOfRanges(ranges).toBytes().toBase64(), lists: [...lists] };
}

function stretchOf(line: number): number {
  return Math.floor(line / STRETCH_LINES);
}

function sourceOf({ policy, used }: RuleSet): string {
  return `${FORMAT} ${policy} ${used}`;
}
