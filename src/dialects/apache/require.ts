// Apache 2.4's `Require` and its containers. Each one either grants or fails a client, or (if
// it is a negation) is neutral or fails. So the list of clients that do not fail describes it fully.

import { quote } from "../../common/quote.ts";
import type { Directive } from "../directive.ts";
import type { Steps } from "../scopes.ts";
import type { Translation } from "../translation.ts";
import { only, readClients } from "./clients.ts";
import { allOf, anyOf, EVERYONE, NOBODY, not } from "./logic.ts";

export interface Requirement {
  readonly directive: Directive;
  /** Whether it grants those who pass. If not, it is neutral to them. */
  readonly grants: boolean;
  /** Who does not fail it, with a method that the text names or, for `undefined`, any other. */
  passes(method: string | undefined): Steps;
}

export interface Context {
  readonly translation: Translation;
  /** Reads method names, and notes that the section tells them apart. */
  readMethods(directive: Directive, skip: number): string[];
}

export function isRequirement({ name, children }: Directive): boolean {
  return (children ? /^require(all|any|none)$/i : /^require$/i).test(name);
}

export function readRequirement(directive: Directive, context: Context): Requirement {
  if (!directive.children) return readRequire(directive, context);
  const { translation } = context;
  const kind = directive.name.toLowerCase();
  const parts = directive.children.flatMap((child) => {
    if (isRequirement(child)) return readRequirement(child, context);
    const message = `${quote(child.name)} cannot be translated inside <${directive.name}>`;
    translation.problem(child, "untranslatable", `${message}. Move it out`);
    return [];
  });
  if (parts.length === 0) {
    translation.problem(directive, "syntax", `<${directive.name}> holds no "Require"`);
  }
  if (kind === "requireall") {
    if (parts.length > 0 && !parts.some(({ grants }) => grants)) {
      const message = 'This <RequireAll> can grant nobody. Add "Require all granted" to it';
      translation.problem(directive, "syntax", message);
    }
    const passes = (method?: string): Steps =>
      allOf(parts.map((part) => part.passes(method)), directive, translation);
    return { directive, grants: true, passes };
  }
  for (const part of parts) if (!part.grants) refuseNegation(part, translation);
  const any = (method?: string): Steps =>
    anyOf(parts.map((part) => part.passes(method)), directive, translation);
  return kind === "requireany"
    ? { directive, grants: true, passes: any }
    : { directive, grants: false, passes: (method) => not(any(method)) };
}

export function refuseNegation({ directive }: Requirement, translation: Translation): void {
  const message = "A negation can grant nobody, so Apache takes it only inside <RequireAll>";
  translation.problem(directive, "syntax", message);
}

function readRequire(directive: Directive, context: Context): Requirement {
  const isNegated = directive.args[0]?.text.toLowerCase() === "not";
  const matches = readProvider(directive, isNegated ? 1 : 0, context);
  const passes = isNegated ? (method?: string) => not(matches(method)) : matches;
  return { directive, grants: !isNegated, passes };
}

function readProvider(directive: Directive, at: number, context: Context): Requirement["passes"] {
  const { translation } = context;
  const [provider, ...args] = directive.args.slice(at);
  const name = provider?.text.toLowerCase() ?? "";
  const value = args.map(({ text }) => text.toLowerCase()).join(" ");
  if (name === "method") {
    const methods = context.readMethods(directive, at + 1);
    return (method) => methods.includes(method!) ? EVERYONE : NOBODY;
  }
  let clients = NOBODY;
  if (name === "ip" || name === "host") {
    clients = readClients(directive, args, name, translation);
  } else if (name === "local" && value === "") {
    const message =
      '"Require local" covers loopback. Add the server\'s own addresses if it calls itself';
    translation.warn(directive, "local-is-loopback", message);
    clients = only(["127.0.0.0/8", "::1"], directive);
  } else if (name === "all" && value === "granted") {
    clients = EVERYONE;
  } else if (name !== "all" || value !== "denied") {
    const known = '"ip", "host", "local", "method", "all granted" and "all denied"';
    const message = `Of "Require", only ${known} can become rules, not ${
      quote(`${name} ${value}`.trim())
    }`;
    translation.problem(provider ?? directive, "untranslatable", message);
  }
  return () => clients;
}
