// Subjects that are legal but do not cover whom they seem to.

import { type Entry, formatEntry } from "../../../address/entry.ts";
import type { Glob } from "../../glob.ts";
import { printConditions } from "../../language/print_rule.ts";
import { KEYWORDS } from "../../language/vocabulary.ts";
import type { RuleModel, Subjects } from "../../model.ts";
import type { Policy } from "../../policy.ts";
import { modelOf, type Rule } from "../../rule.ts";
import { type Finding, fixOf, quoted, replacing, rewritable, rewrite } from "./report.ts";
import { type Sampler, STRANGERS } from "./samples.ts";
import { boundsOf, LAST_ADDRESS, runEnd, type Version, VERSIONS } from "../members.ts";

const EU_MEMBERS =
  "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK";
const MAX_ENTRIES_TO_JOIN = 16;
const MAX_HOST_BITS_REPORTED = 10;

/** The rule with the same change made to its subjects and to its exceptions. */
function changed(rule: RuleModel, change: (subjects: Subjects) => Partial<Subjects>): RuleModel {
  const { except } = rule;
  return { ...rule, ...change(rule), except: except && { ...except, ...change(except) } };
}

export function* checkHostBits(rule: Rule): Iterable<Finding> {
  const model = modelOf(rule);
  const hasHostBits = (entry: Entry): boolean => entry.kind === "range" && entry.hostBits;
  const entries = [model, model.except].flatMap((whom) => whom?.entries.filter(hasHostBits) ?? []);
  for (const entry of entries.slice(0, MAX_HOST_BITS_REPORTED)) {
    const block = formatEntry(entry);
    yield {
      code: "host-bits",
      message: `A block here has host bits set, and covers all of ${block}. ` +
        "For one address, drop the prefix length",
      fix: fixOf(`Keep the whole block, as ${block}`, replacing(rule, [rule.text])),
    };
  }
}

export function* checkEuropeanUnion(rule: Rule): Iterable<Finding> {
  const model = modelOf(rule);
  const meansTheUnion = ({ countries }: Subjects): boolean =>
    countries.includes("EU") && !EU_MEMBERS.split(" ").every((code) => countries.includes(code));
  if (!meansTheUnion(model) && !(model.except && meansTheUnion(model.except))) return;
  const spelledOut = changed(model, ({ countries }) => ({
    countries: [
      ...new Set(countries.flatMap((code) => code === "EU" ? EU_MEMBERS.split(" ") : code)),
    ],
  }));
  const cause = '"country EU" is not the European Union: it covers only the few clients known to ' +
    "be in Europe but in no particular country";
  yield rewrite(rule, "country-eu", cause, [spelledOut]);
}

export function* checkOneFamily(rule: Rule, sampler: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  if (model.groups.includes("all")) return;
  const forEveryone = (others: Entry[]): RuleModel => ({
    ...model,
    groups: ["all"],
    entries: others,
  });
  const [only] = model.entries;
  if (model.entries.length === 1 && boundsOf(only)[1] === 0n) {
    const cause = `${formatEntry(only)} is one address, from which no client comes`;
    return yield rewrite(rule, "not-everyone", cause, [forEveryone([])], " for everyone");
  }
  const families = VERSIONS.filter((version) => coversFamily(model, version));
  if (families.length !== 1) return;
  const [version] = families;
  const other = version === 4 ? 6 : 4;
  // Whoever names both families has thought of both.
  if (model.entries.some((entry) => entry.version === other)) return;
  if (familyRules(sampler.policy).has(familyKey(model, other))) return;
  if (!sampler.escapes(rule, {}, { ip: STRANGERS[other] })) return;
  const otherFamily = other === 4 ? "0.0.0.0/0" : "::/0";
  yield rewrite(
    rule,
    "not-everyone",
    `This covers all of IPv${version}, but no client on IPv${other}`,
    [forEveryone([])],
    ` for everyone. If you mean one family, say ${quoted(`all except ${otherFamily}`)}`,
  );
}

/** Whether the entries together hold every address of a family, as two /1 blocks do. */
function coversFamily({ entries }: Subjects, version: Version): boolean {
  let next = 0n;
  for (let joined = 0; joined < MAX_ENTRIES_TO_JOIN && next <= LAST_ADDRESS[version]; joined++) {
    const entry = entries.find((entry) => runEnd(entry, version, next) !== undefined);
    if (!entry) return false;
    next = runEnd(entry, version, next)! + 1n;
  }
  return next > LAST_ADDRESS[version];
}

const familyRulesByPolicy = /* @__PURE__ */ new WeakMap<Policy, Set<string>>();

/** The `familyKey` of each rule that names a whole family. */
function familyRules(policy: Policy): Set<string> {
  if (!familyRulesByPolicy.has(policy)) {
    const keys = policy.rules.map(modelOf).flatMap((rule) =>
      VERSIONS.filter((version) => coversFamily(rule, version))
        .map((version) => familyKey(rule, version))
    );
    familyRulesByPolicy.set(policy, new Set(keys));
  }
  return familyRulesByPolicy.get(policy)!;
}

function familyKey(rule: RuleModel, version: Version): string {
  return `${version} ${printConditions(rule)}`;
}

/** A name that is to admit one machine is most likely one of dynamic DNS. */
export function* checkDynamicName(rule: Rule, { policy }: Sampler): Iterable<Finding> {
  const model = modelOf(rule);
  const isOneHost = (glob: Glob): boolean => glob.length === 1 && /^[^[]+\./.test(glob[0]);
  const admitted = model.action === "allow" ? model : model.except;
  const names = admitted?.names.filter(isOneHost);
  if (!admitted || !names?.length) return;
  const taken = new Set([...policy.lists.keys(), ...policy.feeds.map(({ name }) => name), "bans"]);
  const declarations: string[] = [];
  const lists = [...new Set(rewritable(names).flat())].map((name) => {
    const declared = policy.feeds.find(({ url }) => url === `dns:${name}`);
    if (declared) return declared.name;
    const list = freeListName(name, taken);
    taken.add(list);
    declarations.push(`list ${list} from dns:${name}`);
    return list;
  });
  const subjects = {
    names: admitted.names.filter((glob) => !isOneHost(glob)),
    lists: [...admitted.lists, ...lists],
  };
  const byList = admitted === model
    ? { ...model, ...subjects }
    : { ...model, except: { ...admitted, ...subjects } };
  const cause =
    `"name ${names[0][0]}" matches a client whose reverse DNS gives that name, not the ` +
    "address that the name points to, as a dynamic DNS name does";
  yield rewrite(rule, "reverse-name", cause, [...declarations, byList], " to follow the name");
}

function freeListName(host: string, taken: ReadonlySet<string>): string {
  const label = /[a-z\d][\w-]{0,55}/.exec(host)?.[0] ?? "host";
  let name = label;
  for (let n = 2; taken.has(name) || KEYWORDS.includes(name); n++) name = `${label}-${n}`;
  return name;
}
