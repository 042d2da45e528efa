// Reads the access directives of the top level or of one <Location>. Those of 2.2 and those of 2.4
// are inherited apart from each other, and a client must pass both.

import { quote } from "../../common/quote.ts";
import { METHODS } from "../../policy/language/vocabulary.ts";
import { descendants, type Directive } from "../directive.ts";
import type { Steps } from "../scopes.ts";
import type { Translation } from "../translation.ts";
import { readClients } from "./clients.ts";
import { allOf, anyOf, EVERYONE, not } from "./logic.ts";
import { isRequirement, readRequirement, refuseNegation, type Requirement } from "./require.ts";

/** What one generation of directives says in one section. */
export interface Check {
  /** The methods that it tells apart from the others. */
  readonly methods: ReadonlySet<string>;
  /** How many arguments it has, as a measure of the work that `passes` does. */
  readonly size: number;
  readonly passes: Requirement["passes"];
}

export interface Section {
  readonly order?: Check;
  readonly require?: Check;
}

type Level = "top" | "location";

/** A directive, and the `<Limit>` or `<LimitExcept>` around it. */
interface Limited {
  readonly directive: Directive;
  readonly limit?: Directive;
}

export function readSection(
  directives: readonly Directive[],
  level: Level,
  translation: Translation,
): Section {
  const all = directives.flatMap((directive): Limited[] =>
    directive.children && /^limit/i.test(directive.name)
      ? directive.children.map((child) => ({ directive: child, limit: directive }))
      : [{ directive }]
  );
  const requires = all.filter(({ directive }) => isRequirement(directive));
  const orders = all.filter(({ directive }) => {
    if (directive.children && !isRequirement(directive)) {
      const message = `The section ${quote(directive.name)} cannot stand inside this one`;
      translation.problem(directive, "syntax", message);
    }
    return !directive.children && !isRequirement(directive);
  });
  return {
    order: orders.length > 0 ? readOrder(orders, translation) : undefined,
    require: requires.length > 0 ? readRequires(requires, level, translation) : undefined,
  };
}

function sizeOf(directives: readonly Limited[]): number {
  const all = [...descendants(directives.map(({ directive }) => directive))];
  return all.reduce((size, { args }) => size + args.length, 0);
}

/** Reads lists of methods, and remembers all that were named. */
class MethodReader {
  readonly named = new Set<string>();
  readonly #translation: Translation;
  readonly #limits = new Map<Directive, string[]>();

  constructor(translation: Translation) {
    this.#translation = translation;
  }

  read(directive: Directive, skip: number): string[] {
    const args = directive.args.slice(skip);
    if (args.length === 0) {
      this.#translation.problem(directive, "missing-value", "Expected a method");
    }
    const methods = new Set(args.flatMap((argument) => {
      // Apache cannot tell HEAD from GET.
      if (/^(GET|HEAD)$/.test(argument.text)) return ["GET", "HEAD"];
      if (METHODS.has(argument.text)) return argument.text;
      const message = `${quote(argument.text)} is not a known HTTP method in upper case`;
      this.#translation.problem(argument, "bad-value", message);
      return [];
    }));
    for (const method of methods) this.named.add(method);
    return [...methods];
  }

  /** Tells whether what stands in a `<Limit>` or `<LimitExcept>` applies to a method. */
  applies(limit: Directive | undefined): (method?: string) => boolean {
    if (!limit) return () => true;
    const methods = this.#limits.get(limit) ?? this.read(limit, 0);
    this.#limits.set(limit, methods);
    const isExcept = /except$/i.test(limit.name);
    return (method) => methods.includes(method!) !== isExcept;
  }
}

function readOrder(directives: readonly Limited[], translation: Translation): Check {
  const methods = new MethodReader(translation);
  const place = directives[0].directive;
  const lines = directives.map(({ directive, limit }) => {
    const kind = directive.name.toLowerCase();
    return {
      kind,
      applies: methods.applies(limit),
      denyWins: kind === "order" && readDenyWins(directive, translation),
      clients: kind === "order" ? EVERYONE : readFrom(directive, translation),
    };
  });
  if (!lines.some(({ kind }) => kind === "order")) {
    const message = 'There is no "Order", so Apache\'s default is assumed: with "Deny,Allow", a ' +
      'client is refused only if a "Deny" and no "Allow" matches';
    translation.warn(place, "assumed-order", message);
  }
  const passes = (method?: string): Steps => {
    const [orders, allows, denies] = ["order", "allow", "deny"].map((kind) =>
      lines.filter((line) => line.kind === kind && line.applies(method))
    );
    const [allowed, denied] = [allows, denies].map((found) =>
      anyOf(found.map(({ clients }) => clients), place, translation)
    );
    return (orders.at(-1)?.denyWins ? allOf : anyOf)([allowed, not(denied)], place, translation);
  };
  return { methods: methods.named, size: sizeOf(directives), passes };
}

function readDenyWins(directive: Directive, translation: Translation): boolean {
  const order = directive.args.map(({ text }) => text.toLowerCase()).join(" ");
  if (!/^(allow, ?deny|deny, ?allow|mutual-failure)$/.test(order)) {
    const message = `Expected "Allow,Deny" or "Deny,Allow", not ${quote(order)}`;
    translation.problem(directive.args[0] ?? directive, "bad-value", message);
  }
  return !order.startsWith("deny");
}

function readFrom(directive: Directive, translation: Translation): Steps {
  const [from, ...args] = directive.args;
  if (from?.text.toLowerCase() === "from") {
    return readClients(directive, args, "either", translation);
  }
  translation.problem(from ?? directive, "syntax", `Expected "from" after "${directive.name}"`);
  return EVERYONE;
}

function readRequires(
  directives: readonly Limited[],
  level: Level,
  translation: Translation,
): Check {
  const methods = new MethodReader(translation);
  const place = directives[0].directive;
  const readMethods = (directive: Directive, skip: number): string[] =>
    methods.read(directive, skip);
  const parts = directives.map(({ directive, limit }) => ({
    ...readRequirement(directive, { translation, readMethods }),
    applies: methods.applies(limit),
  }));
  const negations = parts.filter(({ grants }) => !grants);
  const grantsAll = ({ directive }: Requirement): boolean =>
    directive.args.map(({ text }) => text.toLowerCase()).join(" ") === "all granted";
  // Block lists are published as bare negations, to be included in a <RequireAll>.
  const isBlockList = level === "top" && negations.length > 0 &&
    parts.every((part) => !part.grants || grantsAll(part));
  if (isBlockList) {
    const message =
      'Apache takes a negation only inside <RequireAll>. One is assumed, with "Require ' +
      'all granted", so that all other clients are allowed';
    translation.warn(negations[0].directive, "assumed-container", message);
  } else {
    for (const negation of negations) refuseNegation(negation, translation);
  }
  const passes = (method?: string): Steps => {
    const lists = parts.filter(({ applies }) => applies(method)).map((part) => part.passes(method));
    if (lists.length === 0) return EVERYONE;
    return (isBlockList ? allOf : anyOf)(lists, place, translation);
  };
  return { methods: methods.named, size: sizeOf(directives), passes };
}
