// Writes a condition as the subjects and conditions of rules, of which any one must match.

import { type Glob, globMatches } from "../../policy/glob.ts";
import { printConditions } from "../../policy/language/print_rule.ts";
import { IPSet } from "../../set/ip_set.ts";
import { refuse } from "../translation.ts";
import {
  type ClientTest,
  combine,
  type Condition,
  hasOnly,
  isClientTest,
  not,
  testsIn,
} from "./condition.ts";
import { disjunctiveForm, type Literal } from "./normal_form.ts";
import { pathConditions } from "./path_terms.ts";
import type { Solver } from "./solver.ts";

const MAX_TERMS = 512;

/** The text of each rule, without its action. Throws an `IPGateError` if rules cannot say it. */
export function printTerms(condition: Condition, solver: Solver): string[] {
  if (isClientTest(condition)) return [joinSubjects(condition.subjects)];
  const isLeaf = (part: Condition): boolean => hasOnly("path", part) || isAddressLogic(part);
  const terms = disjunctiveForm(condition, isLeaf, MAX_TERMS) ??
    refuse("untranslatable", `This takes over ${MAX_TERMS} rules to say`);
  const texts = terms.flatMap((term) => {
    const ofKind = (kind: string): Literal[] =>
      term.filter(({ item }) => testsIn(item)[0].kind === kind);
    const whom = printClients(ofKind("client"));
    const methods = narrow(ofKind("method"));
    const hosts = narrow(ofKind("host"));
    if (!whom || !methods || !hosts) return [];
    const paths = ofKind("path").map(({ item, holds }) => holds ? item : not(item));
    return pathConditions(combine("and", paths), solver).map((conditions) =>
      `${whom} ${
        printConditions({
          ...conditions,
          hosts: hosts.only,
          notHosts: hosts.except,
          methods: methods.only,
          notMethods: methods.except,
        })
      }`
    );
  });
  return [...new Set(texts)];
}

export function isName(subject: string): boolean {
  return subject.startsWith("name ");
}

function isAddressLogic(condition: Condition): boolean {
  return testsIn(condition).every((test) => test.kind === "client" && !test.subjects.some(isName));
}

/** The subjects of a test, or of formulas over addresses. */
function subjectsOf(condition: Condition): readonly string[] {
  if (typeof condition === "object" && condition.kind === "client") return condition.subjects;
  if (typeof condition === "object" && condition.kind === "or") {
    return condition.items.flatMap(subjectsOf);
  }
  return addressesOf(condition, new Map()).toJSON();
}

function addressesOf(condition: Condition, known: Map<Condition, IPSet>): IPSet {
  if (typeof condition === "boolean") return condition ? IPSet.empty.complement() : IPSet.empty;
  if (known.has(condition)) return known.get(condition)!;
  const set = condition.kind === "not"
    ? addressesOf(condition.item, known).complement()
    : "items" in condition
    ? condition.items.map((item) => addressesOf(item, known))
      .reduce((a, b) => condition.kind === "and" ? a.intersection(b) : a.union(b))
    : IPSet.from((condition as ClientTest).subjects);
  known.set(condition, set);
  return set;
}

/** Takes "a and not b" apart, so that it can be written with `except`. */
function splitLiteral({ item, holds }: Literal): Literal[] {
  if (typeof item === "boolean") return [{ item, holds }];
  if (item.kind === "not") return splitLiteral({ item: item.item, holds: !holds });
  if (!("items" in item) || (item.kind === "and") !== holds) return [{ item, holds }];
  return item.items.flatMap((part) => splitLiteral({ item: part, holds }));
}

/** A rule covers any of its subjects, so "this and that" has to be worked out here. */
function printClients(given: readonly Literal[]): string | undefined {
  const literals = given.flatMap(splitLiteral);
  const required = literals.filter(({ holds }) => holds).map(({ item }) => item);
  const excepted = literals.flatMap(({ item, holds }) => holds ? [] : subjectsOf(item));
  const [named, otherNamed] = required.filter((item) => !isAddressLogic(item));
  const addresses = combine("and", required.filter(isAddressLogic));
  if (otherNamed) {
    const cause = "A client would have to match two lists of host names at once";
    refuse(
      "untranslatable",
      `${cause}, which rules cannot say. Keep one list, with only the names that match both`,
    );
  }
  const covered = named ? subjectsOf(named) : addresses === true ? ["all"] : subjectsOf(addresses);
  if (new Set(covered).isSubsetOf(new Set(excepted))) return undefined;
  const all = named && addresses !== true ? excepted.concat(subjectsOf(not(addresses))) : excepted;
  return joinSubjects(covered) + (all.length > 0 ? ` except ${joinSubjects(all)}` : "");
}

/** The comma keeps an address from being read as the netmask of the one before. */
function joinSubjects(subjects: readonly string[]): string {
  const distinct = [...new Set(subjects)];
  return [...distinct.filter((subject) => !isName(subject)), ...distinct.filter(isName)].join(", ");
}

/** Joins the tests of methods, or of hosts. Gives `undefined` if they contradict each other. */
function narrow(literals: readonly Literal[]): { only?: Glob[]; except?: Glob[] } | undefined {
  const globsOf = ({ item }: Literal): Glob[] => {
    const [test] = testsIn(item);
    if (test.kind === "method") return test.methods.map((method) => [method]);
    return test.kind === "host" ? [...test.hosts] : [];
  };
  const covers = (globs: readonly Glob[], glob: Glob): boolean =>
    globs.some((other) => globMatches(other, glob.join("*")));
  const except = literals.filter(({ holds }) => !holds).flatMap(globsOf);
  const lists = literals.filter(({ holds }) => holds).map(globsOf);
  if (lists.length === 0) return { except: except.length > 0 ? except : undefined };
  const only = lists.reduce((a, b) => {
    const [restOfA, restOfB] = [a.filter((g) => !covers(b, g)), b.filter((g) => !covers(a, g))];
    if ([restOfA, restOfB].every((rest) => rest.some((glob) => glob.length > 1))) {
      refuse("untranslatable", "A host would have to match two wildcards at once");
    }
    const both = [...a.filter((glob) => covers(b, glob)), ...b.filter((glob) => covers(a, glob))];
    return [...new Map(both.map((glob) => [glob.join("*"), glob])).values()];
  }).filter((glob) => !covers(except, glob));
  if (only.length === 0) return undefined;
  return except.length > 0 && only.some((glob) => glob.length > 1) ? { only, except } : { only };
}
