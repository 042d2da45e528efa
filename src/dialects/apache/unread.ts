// Text that Apache reads and the translation does not: an include, a macro, or an `.htaccess` file.
// It can hold an <If>, which is merged last, and so lift any refusal of the requests that reach it.

import { type Directive, textsOf } from "../server/directive.ts";
import type { Scope } from "../server/scopes.ts";
import { mayServe, type ServerTranslation } from "../server/server_translation.ts";
import { UNREAD } from "./load.ts";
import type { Section } from "./sections.ts";

const HTACCESS =
  "An .htaccess file here may refuse requests, or lift refusals, and none is read. " +
  "In a copy of this text, add each as a last <Directory> for its folder, and remove this line";

export function unreadScopes(
  { directives, when }: Section,
  translation: ServerTranslation,
): Scope[] {
  const served = (
    place: Directive,
    message: string,
  ): Scope[] => [{ when, place, steps: [mayServe(place, message)] }];
  const unread = findUnread(directives);
  if (unread) return served(unread, unread.args[0].text);
  const override = directives.find(admitsAccessRules);
  if (!override || when === false) return [];
  if (translation.isPartial) return served(override, HTACCESS);
  translation.warn(override, "htaccess", HTACCESS);
  return [];
}

/** <Limit> and the containers of `Require` do not confine what they hold. */
function findUnread(directives: readonly Directive[]): Directive | undefined {
  return directives.values().map((directive) =>
    directive.name === UNREAD
      ? directive
      : /^(limit|require)/.test(directive.name)
      ? findUnread(directive.children ?? [])
      : undefined
  ).find(Boolean);
}

function admitsAccessRules(directive: Directive): boolean {
  const words = textsOf(directive);
  if (directive.name === "allowoverridelist") return !/^none$/i.test(words.join());
  return directive.name === "allowoverride" &&
    words.some((word) => /^(all|authconfig|limit|fileinfo)$/i.test(word));
}
