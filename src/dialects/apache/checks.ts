// Reads the access directives of one section. Those of 2.2 and those of 2.4 are inherited apart from
// each other.

import { quote } from "../../common/quote.ts";
import { allOf, and, anyOf, type Condition, firstMatch, not, or } from "../conditions/condition.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import type { Translation } from "../translation.ts";
import { readClients } from "./clients.ts";
import { isRequirement, readMethods, readRequirement, refuseNegation } from "./require.ts";
import type { Variables } from "./variables.ts";

/** `Order`, `Allow`, `Deny` and `Satisfy`. */
export interface OrderCheck {
  readonly passes: Condition;
  /** Where passing this or `Require` is enough. */
  readonly satisfiesAny: Condition;
}

/** The `Require` lines of a section. */
export interface RequireCheck {
  readonly passes: Condition;
  /** The methods that any of them is for. All others pass, but are not granted. */
  readonly applies: Condition;
}

export interface Checks {
  readonly order?: OrderCheck;
  readonly require?: RequireCheck;
}

/** A directive, and the methods for which a `<Limit>` or `<LimitExcept>` lets it apply. */
interface Limited {
  readonly directive: Directive;
  readonly applies: Condition;
}

export function readChecks(
  directives: readonly Directive[],
  isTop: boolean,
  variables: Variables,
): Checks {
  const { translation } = variables;
  const all = directives.flatMap((directive): Limited[] => {
    if (!directive.children || !directive.name.startsWith("limit")) {
      return [{ directive, applies: true }];
    }
    const named = readMethods(directive, translation);
    const applies = directive.name === "limit" ? named : not(named);
    return directive.children.map((child) => {
      if (child.children && !isRequirement(child)) {
        translation.problem(
          child,
          "syntax",
          `The section ${quote(child.name)} cannot stand inside this one`,
        );
      }
      return { directive: child, applies };
    });
  });
  const orders = all.filter(({ directive }) => /^(order|allow|deny|satisfy)$/.test(directive.name));
  const requires = all.filter(({ directive }) => isRequirement(directive));
  return {
    order: orders.length > 0 ? readOrder(orders, variables) : undefined,
    require: requires.length === 0 ? undefined : {
      passes: readRequires(requires, isTop, variables),
      applies: anyOf(requires.map(({ applies }) => applies)),
    },
  };
}

function readOrder(lines: readonly Limited[], variables: Variables): OrderCheck {
  const { translation } = variables;
  const named = (name: string): Limited[] =>
    lines.filter(({ directive }) => directive.name === name);
  const lastSays = (name: string, read: (directive: Directive) => boolean): Condition =>
    firstMatch(
      named(name).map(({ directive, applies }) => [applies, read(directive)] as const).reverse(),
    );
  const clientsOf = (name: string): Condition =>
    anyOf(
      Array.from(
        Map.groupBy(named(name), ({ applies }) => applies),
        ([applies, group]) =>
          and(
            applies,
            anyOf(group.map(({ directive }) => readFrom(directive, variables))),
          ),
      ),
    );

  const [rule] = [...named("allow"), ...named("deny")];
  if (rule && named("order").length === 0) {
    const message = 'There is no "Order", so Apache\'s default is assumed: with "Deny,Allow", a ' +
      'client is refused only if a "Deny" and no "Allow" matches';
    translation.warn(lines[0].directive, "assumed-order", message);
  }
  const denyWins = lastSays("order", (directive) => readDenyWins(directive, translation));
  const allowed = clientsOf("allow");
  const spared = not(clientsOf("deny"));
  return {
    passes: or(and(denyWins, spared, allowed), and(not(denyWins), or(allowed, spared))),
    satisfiesAny: lastSays("satisfy", (directive) => readSatisfiesAny(directive, translation)),
  };
}

function readDenyWins(directive: Directive, translation: Translation): boolean {
  const order = textsOf(directive).join(" ").toLowerCase();
  if (!/^(allow, ?deny|deny, ?allow|mutual-failure)$/.test(order)) {
    const message = `Expected "Allow,Deny" or "Deny,Allow", not ${quote(order)}`;
    translation.problem(directive.args[0] ?? directive, "bad-value", message);
  }
  return !order.startsWith("deny");
}

function readSatisfiesAny(directive: Directive, translation: Translation): boolean {
  const value = textsOf(directive).join(" ").toLowerCase();
  if (value !== "all" && value !== "any") {
    translation.problem(directive, "bad-value", `Expected "All" or "Any", not ${quote(value)}`);
  }
  return value === "any";
}

function readFrom(directive: Directive, variables: Variables): Condition {
  const { translation } = variables;
  const [from, ...args] = directive.args;
  if (from?.text.toLowerCase() !== "from") {
    translation.problem(from ?? directive, "syntax", `Expected "from" after "${directive.name}"`);
    return true;
  }
  const clients = args.filter(({ text }) => !/^env=/i.test(text));
  const flags = args.filter(({ text }) => /^env=/i.test(text)).map((argument) => {
    const isSet = variables.isSet(argument.text.replace(/^env=!?/i, ""), argument);
    return argument.text[4] === "!" ? not(isSet) : isSet;
  });
  const namesClients = clients.length > 0 || flags.length === 0;
  return anyOf([namesClients && readClients(directive, clients, "either", translation), ...flags]);
}

function readRequires(lines: readonly Limited[], isTop: boolean, variables: Variables): Condition {
  const { translation } = variables;
  const parts = lines.map(({ directive, applies }) => ({
    ...readRequirement(directive, variables),
    applies,
  }));
  const negations = parts.filter(({ grants }) => !grants);
  const grantsAll = (directive: Directive): boolean =>
    textsOf(directive).join(" ").toLowerCase() === "all granted";
  // Block lists are published as bare negations, to be included in a <RequireAll>.
  if (
    isTop && negations.length > 0 &&
    parts.every((part) => !part.grants || grantsAll(part.directive))
  ) {
    const message =
      'Apache takes a negation only inside <RequireAll>. One is assumed, with "Require ' +
      'all granted", so that all other clients are allowed';
    translation.warn(negations[0].directive, "assumed-container", message);
    return allOf(parts.map(({ applies, passes }) => or(not(applies), passes)));
  }
  for (const negation of negations) refuseNegation(negation, translation);
  const groups = [...Map.groupBy(parts, ({ applies }) => applies)];
  return anyOf([
    ...groups.map(([applies, group]) => and(applies, anyOf(group.map(({ passes }) => passes)))),
    not(anyOf(groups.map(([applies]) => applies))),
  ]);
}
