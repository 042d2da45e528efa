// The variables that conditions test. A variable's value depends on the request, so comparing it
// gives a condition.

import { quote } from "../../common/quote.ts";
import { METHODS } from "../../policy/language/vocabulary.ts";
import { addressesEqualTo, addressesMatching } from "../conditions/addresses.ts";
import {
  and,
  type ClientTest,
  type Condition,
  firstMatch,
  not,
  or,
  prefixOf,
  type Unknown,
} from "../conditions/condition.ts";
import { automatonFor, pathsMatching, pathStartsWith, readRegex } from "../conditions/paths.ts";
import { escapeRegex, toGlobs } from "../conditions/regex_text.ts";
import type { Place } from "../translation.ts";
import { type ServerTranslation, unknown } from "./server_translation.ts";

export interface Comparison {
  readonly place: Place;
  /** The text that the value must equal or, with `isRegex`, the pattern to find in it. */
  readonly text: string;
  readonly isRegex?: boolean;
  readonly ignoreCase?: boolean;
}

/** Known text, or a part of the request that can only be compared. */
export type Value = string | ((comparison: Comparison) => Condition);

/** The value is that of the first case that applies. The last one always does. */
export type Variable = readonly (readonly [when: Condition, value: Value])[];

const MAX_JOINED_CASES = 256;

export function always(value: Value): Variable {
  return [[true, value]];
}

export function assign(variable: Variable, when: Condition, value: Variable): Variable {
  const cases = value.map(([also, result]) => [and(when, also), result] as const);
  if (when === true) return cases;
  // Lists of bots set one value thousands of times.
  const [[earlier, text], ...rest] = variable;
  const repeats = cases.length === 1 && cases[0][1] === text;
  return repeats ? [[or(cases[0][0], earlier), text], ...rest] : [...cases, ...variable];
}

export function opaque(name: string, extra?: Partial<Unknown>): Value {
  return ({ place }) => ({
    ...unknown(place, `This tests ${quote(name)}, which rules cannot see. Keep it on the origin`),
    ...extra,
  });
}

/** The texts of the variables, one after another. */
export function joinVariables(parts: readonly Variable[], name: string): Variable {
  return parts.reduce((left, right) => {
    if (left.length * right.length > MAX_JOINED_CASES) return always(opaque(name));
    return left.flatMap(([when, a]) =>
      right.map(([also, b]) => {
        const areTexts = typeof a === "string" && typeof b === "string";
        return [and(when, also), areTexts ? a + b : a && b ? opaque(name) : a || b] as const;
      })
    ).filter(([when]) => when !== false);
  });
}

/** Compares variables, and has the values that both servers take from a request. */
export class RequestValues {
  readonly #translation: ServerTranslation;

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  compare(variable: Variable, comparison: Comparison): Condition {
    return firstMatch(
      variable.map(([when, value]) => [
        when,
        typeof value === "string" ? this.#compareText(value, comparison) : value(comparison),
      ]),
    );
  }

  /** A test of the address inside a condition. */
  addressIn(subjects: readonly string[], place: Place): Condition {
    if (subjects.length === 0) return false;
    const test: ClientTest = { kind: "client", subjects, place };
    this.#translation.addressTests.add(test);
    this.#translation.addressMentions.delete(place);
    return test;
  }

  readonly address = (comparison: Comparison): Condition => {
    const { text, place, isRegex } = comparison;
    if (!isRegex) return this.addressIn(addressesEqualTo(text), place);
    // Addresses are written in lower case, and a caseless pattern could not become globs.
    const plain = comparison.ignoreCase && !/\\[A-Z]/.test(text) ? text.toLowerCase() : text;
    return this.#translation.withRegex(place, plain, false, (regex) => {
      const subjects = addressesMatching(regex);
      if (subjects) return this.addressIn(subjects, place);
      // No rule will use this test, so it is reported even if no verdict depends on it.
      this.addressIn(["all"], place);
      return unknown(place, `The addresses that match ${quote(text)} cannot be listed. Use blocks`);
    });
  };

  readonly path = (comparison: Comparison): Condition =>
    this.#withPattern(comparison, ({ tree, source }) => pathsMatching(tree, source));

  /** The path and query as they were sent, of which rules see the decoded path. */
  sentPath(comparison: Comparison): Condition {
    const { place, text, isRegex } = comparison;
    const literalText = isRegex ? text.replace(/\(\?(<?[=!]|:)|(?<!\\)\?/g, "") : text;
    const item = this.path(comparison);
    const asSent = (item: Condition): Condition =>
      typeof item === "boolean" ? item : { kind: "original", item };
    // Whatever the query, the path must start as the text does.
    const start = comparison.ignoreCase
      ? ""
      : (isRegex ? prefixOf(item) : text).replace(/[?%].*/s, "");
    const mayMatch = !start.startsWith("/") || asSent(pathStartsWith(start));
    if (/[?%=&]/.test(literalText) || item === false) {
      const message = `${
        quote(text)
      } tests the query or escapes, which rules cannot see. Keep it on the origin`;
      return and(mayMatch, unknown(place, message));
    }
    const test = asSent(item);
    // Only a test of how the text starts is sure to give the same answer whatever the query.
    if (isRegex && /^\^[^$.*+]*(\.\*)?$/.test(text.replace(/\\\W/g, ""))) return test;
    const doubt = `${quote(text)} also sees the query, and rules do not`;
    const inQuery = (assumed: Condition): Condition =>
      and(mayMatch, {
        ...unknown(place, `${doubt}. They test the path alone`),
        warning: "query-ignored",
        assumed,
        whenPartial: `${doubt}. Keep it on the origin`,
      });
    // A query cannot undo a match that does not ask where the text ends.
    return isRegex && !/\$|\\[zZ]|\(\?!/.test(text) ? or(test, inQuery(false)) : inQuery(test);
  }

  readonly method = (comparison: Comparison): Condition =>
    this.#withPattern(comparison, (regex) => {
      const passes = (method: string): boolean => automatonFor(regex).matches(method);
      const named = comparison.text.toUpperCase().match(/[A-Z][A-Z-]{2,}/g) ?? [];
      const others = passes("OTHER");
      const methods = [...new Set([...METHODS, "TRACK", ...named])].filter((name) =>
        passes(name) !== others
      );
      const test: Condition = methods.length > 0 && { kind: "method", methods };
      return others ? not(test) : test;
    });

  readonly host = ({ place, text, isRegex }: Comparison): Condition => {
    // Every request that reaches a guard has a host.
    if (isRegex ? text === "^$" || text === "^0?$" : text === "") return false;
    if (isRegex && text === ".") return true;
    const hosts = isRegex ? hostGlobs(text) : isHostName(text) ? [[text.toLowerCase()]] : undefined;
    if (!hosts) return unknown(place, `Rules cannot test the host for ${quote(text)}`);
    if (hosts.some((glob) => glob.length > 1 && glob.join("") === "")) return true;
    return hosts.length > 0 && { kind: "host", hosts };
  };

  #compareText(value: string, comparison: Comparison): Condition {
    const { text, isRegex, ignoreCase } = comparison;
    if (isRegex) {
      return this.#withPattern(comparison, (regex) => automatonFor(regex).matches(value));
    }
    return ignoreCase ? value.toLowerCase() === text.toLowerCase() : value === text;
  }

  #withPattern(
    { place, text, isRegex, ignoreCase = false }: Comparison,
    use: Parameters<ServerTranslation["withRegex"]>[3],
  ): Condition {
    const source = isRegex ? text : `^${escapeRegex(text)}$`;
    return this.#translation.withRegex(place, source, ignoreCase, use);
  }
}

function isHostName(text: string): boolean {
  return /^[\w*-]+(\.[\w*-]+)*$/.test(text);
}

/** The hosts that a regular expression matches, if they can be written with stars. */
export function hostGlobs(source: string): (readonly string[])[] | undefined {
  let globs;
  try {
    // An unescaped dot between letters is meant as a dot, and a host has no empty label.
    const plain = source.replace(/(?<=\w)\.(?=\w)/g, "\\.").replace(/(?<!\\)\.\+/g, ".*");
    globs = toGlobs(readRegex(plain.toLowerCase()).tree);
  } catch {
    return undefined;
  }
  return globs?.every((glob) => isHostName(glob.join("*"))) ? globs : undefined;
}
