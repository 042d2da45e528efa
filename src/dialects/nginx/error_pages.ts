// An `error_page` with "=" replaces the status, and so can turn a refusal into an answer.

import type { Condition } from "../conditions/condition.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { unknown } from "../server/server_translation.ts";
import type { Place } from "../translation.ts";
import type { Settings } from "./settings.ts";

export const URL_START = /^(https?:\/\/|\$scheme)/;

/** The page for a status, if it may answer with success. A redirect is still a refusal. */
export function replacingPage({ directives }: Settings, status: number): Directive | undefined {
  const page = directives.get("error_page")
    ?.find((page) => textsOf(page).slice(0, -1).includes(`${status}`));
  const [target = "", override = ""] = page ? textsOf(page).reverse() : [];
  return /^=(2\d\d)?$/.test(override) && !URL_START.test(target) ? page : undefined;
}

/** Where an error at `place` stays a refusal. */
export function staysRefused(settings: Settings, status: number, place: Place): Condition {
  const page = replacingPage(settings, status);
  if (!page) return true;
  const doubt = `The "error_page" of line ${page.line} may answer this with success`;
  return {
    ...unknown(place, `${doubt}, and rules cannot tell. They refuse it`),
    warning: "error-page",
    assumed: true,
    whenPartial: `${doubt}. If that page only tells of the error, remove its "=" here`,
  };
}
