// Apache 2.4's `Require` and its containers. Each one either grants or fails a client, or (if
// it is a negation) is neutral or fails. So the condition for not failing describes it fully.

import { quote } from "../../common/quote.ts";
import { METHODS } from "../../policy/language/vocabulary.ts";
import { allOf, anyOf, type Condition, not } from "../conditions/condition.ts";
import type { Argument, Directive } from "../server/directive.ts";
import { unknown, warnOfPassword } from "../server/server_translation.ts";
import type { Translation } from "../translation.ts";
import { clientsOf, readClients } from "./clients.ts";
import { readExpression } from "./expressions.ts";
import { UNREAD } from "./load.ts";
import type { Variables } from "./variables.ts";

export interface Requirement {
  readonly directive: Directive;
  /** Whether it grants those who pass. If not, it is neutral to them. */
  readonly grants: boolean;
  readonly passes: Condition;
}

const CREDENTIALS =
  /^(valid-\w+|user|group|\w+-(user|group|owner|dn|attribute|filter|search)|claim|shib\S*|dbd-\w+)$/;

export function isRequirement({ name, children }: Directive): boolean {
  return children ? /^require(all|any|none)$/.test(name) : name === "require";
}

/** `isNegated` tells whether an odd number of negations encloses the directive. */
export function readRequirement(
  directive: Directive,
  variables: Variables,
  isNegated = false,
): Requirement {
  if (!directive.children) return readRequire(directive, variables, isNegated);
  const { translation } = variables;
  const kind = directive.name;
  const parts = directive.children.flatMap((child) => {
    if (isRequirement(child)) {
      return readRequirement(child, variables, isNegated !== (kind === "requirenone"));
    }
    if (child.name === UNREAD) {
      return { directive: child, grants: true, passes: unknown(child, child.args[0].text) };
    }
    if (!child.children) return [];
    const message = `${
      quote(child.name)
    } cannot be translated inside a container of "Require". Keep it on the origin`;
    translation.leaveOut(child, message);
    return { directive: child, grants: true, passes: unknown(child, message) };
  });
  if (parts.length === 0) {
    translation.problem(directive, "syntax", 'This section holds no "Require"');
  }
  const conditions = parts.map(({ passes }) => passes);
  if (kind === "requireall") {
    if (parts.length > 0 && !parts.some(({ grants }) => grants)) {
      const message = 'This <RequireAll> can grant nobody. Add "Require all granted" to it';
      translation.problem(directive, "syntax", message);
    }
    return { directive, grants: true, passes: allOf(conditions) };
  }
  for (const part of parts) if (!part.grants) refuseNegation(part, translation);
  const grants = kind === "requireany";
  return { directive, grants, passes: grants ? anyOf(conditions) : not(anyOf(conditions)) };
}

export function refuseNegation({ directive }: Requirement, translation: Translation): void {
  const message = "A negation can grant nobody, so Apache takes it only inside <RequireAll>";
  translation.problem(directive, "syntax", message);
}

function readRequire(directive: Directive, variables: Variables, isNegated: boolean): Requirement {
  const hasNot = directive.args[0]?.text.toLowerCase() === "not";
  const holds = readProvider(directive, directive.args.slice(Number(hasNot)), variables) ??
    // Someone may have the password, and someone may not be the user who is ruled out.
    isNegated === hasNot;
  return { directive, grants: !hasNot, passes: hasNot ? not(holds) : holds };
}

/** Gives `undefined` for a test of credentials. */
function readProvider(
  directive: Directive,
  [provider, ...args]: readonly Argument[],
  variables: Variables,
): Condition | undefined {
  const { translation } = variables;
  const name = provider?.text.toLowerCase() ?? "";
  const value = args.map(({ text }) => text).join(" ");
  if (name === "ip" || name === "host") return readClients(directive, args, name, translation);
  if (name === "method") return readMethods({ ...directive, args }, translation);
  if (name === "env") return anyOf(args.map(({ text }) => variables.isSet(text, directive)));
  if (name === "expr") return readExpression(expressionOf(args), directive, variables);
  if (name === "all" && /^(granted|denied)$/i.test(value)) return value.toLowerCase() === "granted";
  if (name === "local") {
    const message =
      '"Require local" is taken as the loopback addresses. Add the server\'s own if it needs them';
    translation.warn(directive, "local-is-loopback", message);
    return clientsOf(["127.0.0.0/8", "::1"], directive);
  }
  if (CREDENTIALS.test(name)) return void warnOfPassword(directive, translation);
  const message = `Rules cannot check ${quote(`Require ${name} ${value}`.trim())}`;
  if (name === "all" || name === "") {
    translation.problem(
      directive,
      "syntax",
      'Expected "all granted", "all denied" or a test such as "ip"',
    );
  } else translation.leaveOut(provider, message);
  return unknown(provider ?? directive, message);
}

export function expressionOf(args: readonly Argument[]): string {
  return args.length === 1
    ? args[0].text
    : args.map(({ text, quote = "" }) => quote + text + quote).join(" ");
}

export function readMethods(directive: Directive, translation: Translation): Condition {
  if (directive.args.length === 0) {
    translation.problem(directive, "missing-value", "Expected a method");
  }
  const methods = directive.args.flatMap((argument) => {
    // Apache cannot tell HEAD from GET.
    if (/^(GET|HEAD)$/.test(argument.text)) return ["GET", "HEAD"];
    if (METHODS.has(argument.text) || /^(TRACK|DEBUG)$/.test(argument.text)) return argument.text;
    const message = `${quote(argument.text)} is not a known HTTP method in upper case`;
    translation.problem(argument, "bad-value", message);
    return [];
  });
  return { kind: "method", methods: [...new Set(methods)] };
}
