/** Frees a client from one rule by adding `except` to it. Unlike an `allow`, that skips no other rule. */
import { applyFix, IPSet, Rule } from "../../../mod.ts";
import { formatEntry, parseEntry } from "../../../src/address/entry.ts";
import { quote } from "../../../src/common/quote.ts";
import { BANS } from "../../../src/policy/bans/ban_rule.ts";
import { printRule } from "../../../src/policy/language/print_rule.ts";
import { noSubjects } from "../../../src/policy/model.ts";
import { modelOf } from "../../../src/policy/rule.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest } from "../../common/parameters.ts";
import { findList } from "../records.ts";
import type { Store } from "../store/store.ts";
import { parseDraft } from "./publish.ts";

/** The rule text in force, with `freed` excepted on every line that says the same as `ruleText`. */
export function withException(store: Store, ruleText: string, freed: IPSet): string {
  const { state } = store;
  const wanted = Rule.parse(ruleText);
  if (wanted.action === "allow") {
    throw badRequest(
      "An exception to an allow rule would shut the client out. Name the rule that refuses it.",
    );
  }
  if (wanted.lists.length > 0 && findList(state, "except")) {
    throw new AdminError(
      "conflict",
      'The word "except" would be read as the list of that name. Rename that list.',
    );
  }
  const text = store.text(state);
  const rules = parseDraft(text, state).rules.filter((rule) => rule.equals(wanted));
  if (rules.length === 0) {
    const advice = wanted.lists.includes(BANS)
      ? " To free a client from a ban, lift it with split."
      : "";
    throw new AdminError("not-found", `The policy has no rule ${quote(wanted.text)}.${advice}`);
  }
  const edits = rules.flatMap((rule) => {
    const line = lineWithException(rule, freed);
    return line === undefined ? [] : { line: rule.line!, remove: 1, insert: [line] };
  });
  const edited = applyFix(text, { title: "Add the exception", edits });
  if (new TextEncoder().encode(edited).length <= LIMITS.policyBytes) return edited;
  throw new AdminError("too-large", "The exception would take the rules past their size limit.");
}

/** Gives `undefined` if the rule excepts them already. */
function lineWithException(rule: Rule, freed: IPSet): string | undefined {
  const model = modelOf(rule);
  const { except = noSubjects() } = model;
  if (freed.isSubsetOf(IPSet.from(except.entries.map(formatEntry)))) return undefined;
  const entries = except.entries.concat(freed.toJSON().map(parseEntry));
  const printed = printRule({ ...model, except: { ...except, entries } });
  return rule.comment ? `${printed} # ${rule.comment}` : printed;
}
