// Turns the parts of a rule into the tests of facts.ts.

import { type Glob, pathGlobs, type PathOptions } from "../glob.ts";
import { printAll, printConditions, printName } from "../language/print_rule.ts";
import { quoteWord } from "../language/words.ts";
import { type Conditions, type RuleModel, type Subjects, UNKNOWN_COUNTRY } from "../model.ts";
import { OverBudget } from "./budget.ts";
import {
  type Answer,
  independentTest,
  opaqueTest,
  type Test,
  textTest,
  untilTest,
} from "./facts.ts";
import { ANY_TEXT } from "./glob_algebra.ts";

/** A test takes several times the memory of its values, so none is made of more than this. */
const MAX_VALUES_IN_TEST = 50_000;

function checkSize(...fields: (readonly unknown[] | undefined)[]): void {
  if (fields.some((values) => values && values.length > MAX_VALUES_IN_TEST)) throw new OverBudget();
}

export function isExpired(rule: Conditions, now: number): boolean {
  return rule.until !== undefined && rule.until <= now;
}

/** What a request must answer for the conditions to hold, at `now` or later. */
export function conditionAnswers(rule: Conditions, options: PathOptions, now: number): Answer[] {
  checkSize(rule.paths, rule.notPaths);
  return answersOf(rule, now, (paths) => pathGlobs(paths, options));
}

/** The same for any number of paths, but fit only to be put into words. */
export function writtenConditions(rule: Conditions, now: number): Answer[] {
  return answersOf(rule, now, (paths) => paths);
}

function answersOf(rule: Conditions, now: number, expand: (paths: Glob[]) => Glob[]): Answer[] {
  const answers: Answer[] = [];
  const add = (holds: boolean, { paths, hosts, methods, pathRegexes }: Conditions): void => {
    const addGlobs = (field: string, text: string, globs: readonly Glob[]): void => {
      answers.push({ test: textTest(field, text, globs), holds });
    };
    if (paths) addGlobs("path", printConditions({ paths }), expand(paths));
    if (hosts) addGlobs("host", printConditions({ hosts }), hosts);
    if (methods) addGlobs("method", printConditions({ methods }), methods);
    for (const regex of pathRegexes ?? []) {
      answers.push({ test: independentTest(printConditions({ pathRegexes: [regex] })), holds });
    }
  };
  add(true, rule);
  add(false, {
    paths: rule.notPaths,
    hosts: rule.notHosts,
    methods: rule.notMethods,
    pathRegexes: rule.notPathRegexes,
  });
  if (rule.from !== undefined && rule.from > now) {
    answers.push({ test: untilTest(rule.from), holds: false });
  }
  if (rule.until !== undefined) answers.push({ test: untilTest(rule.until), holds: true });
  return answers;
}

/** Whether it has a subject that may be at any address. */
export function hasSubjectTests(subjects: Subjects): boolean {
  const { countries, asns, names, addressPatterns, namePatterns } = subjects;
  return [countries, asns, names, addressPatterns, namePatterns].some(({ length }) => length > 0);
}

/** A test for each kind of subject that may be at any address. */
export function subjectTests(subjects: Subjects): Test[] {
  const { countries, asns, names, addressPatterns, namePatterns } = subjects;
  checkSize(countries, asns, addressPatterns, namePatterns);
  const tests: Test[] = [
    ...addressPatterns.map(({ source }) => opaqueTest(`address-like ${quoteWord(source)}`)),
    ...namePatterns.map(({ source }) => opaqueTest(`name-like ${quoteWord(source)}`)),
  ];
  if (countries.length > 0) tests.push(valueTest("country", countries));
  if (asns.length > 0) tests.push(valueTest("asn", asns));
  if (names.length > 0) {
    tests.push(textTest("name", `name ${printAll(names, printName)}`, names));
  }
  return tests;
}

/** What a client must answer to escape the part of a rule's `except` that is not addresses. */
export function exceptionAnswers({ action, except }: RuleModel): Answer[] {
  if (!except) return [];
  const answers = subjectTests(except).map((test) => ({ test, holds: false }));
  if (action !== "allow") return answers;
  // An allow does not apply while it is unknown whether the client is excepted.
  if (except.countries.length > 0) {
    answers.push({ test: valueTest("country", [UNKNOWN_COUNTRY]), holds: false });
  }
  if (except.asns.length > 0) {
    answers.push({ test: textTest("asn", "asn *", [ANY_TEXT]), holds: true });
  }
  return answers;
}

function valueTest(field: string, values: readonly (string | number)[]): Test {
  return textTest(field, `${field} ${values.join(" ")}`, values.map((value) => [String(value)]));
}
