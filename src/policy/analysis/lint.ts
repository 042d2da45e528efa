import { formatEntry, parseEntry } from "../../address/entry.ts";
import type { Warning } from "../errors.ts";
import { printTime } from "../language/print_rule.ts";
import type { RuleModel } from "../model.ts";
import type { Policy } from "../policy.ts";
import { modelOf } from "../rule.ts";
import { Budget, finishes } from "./budget.ts";
import { HidingCheck } from "./hiding.ts";
import { idleAllows } from "./idle_allows.ts";
import { boundsOf, nextMember } from "./members.ts";

/** The address from which every Cloudflare customer's Worker reaches other zones. */
const ANY_WORKER = /* @__PURE__ */ parseEntry("2a06:98c0:3600::103");

const MAX_STEPS_PER_CHECK = 20_000_000;
const MAX_HIDERS_NAMED = 10;

/**
 * Finds rules that are legal but probably not meant, in the order of their lines. The policy's own
 * `warnings` are among them.
 *
 * @example
 * ```ts
 * const [warning] = lintPolicy(parsePolicy("deny 10.0.0.0/8\nallow 10.1.2.3"));
 * warning.code; // "unreachable-rule"
 * ```
 */
export function lintPolicy(
  policy: Policy,
  options: { readonly now?: Date | number } = {},
): Warning[] {
  const now = Number(options.now ?? Date.now());
  const warnings = [...policy.warnings];
  const warn = (position: number, code: string, message: string): void => {
    warnings.push({ code, message, line: policy.rules[position].line ?? undefined });
  };

  const inForce = new Map<number, RuleModel>();
  policy.rules.map(modelOf).forEach((rule, position) => {
    if (rule.until === undefined || rule.until > now) inForce.set(position, rule);
    else warn(position, "expired-rule", `This rule expired at ${printTime(rule.until)}. Remove it`);
    for (const entry of rule.entries.filter((entry) => entry.kind === "range" && entry.hostBits)) {
      const message = `A block here has host bits set, and covers all of ${formatEntry(entry)}`;
      warn(position, "host-bits", `${message}. For one address, drop the prefix length`);
    }
  });

  const hiding = new HidingCheck(policy, new Budget(MAX_STEPS_PER_CHECK));
  const checkedHiding = finishes(() => {
    for (const [position, rule] of inForce) {
      const hiders = hiding.hidersOf(position);
      if (hiders) {
        warn(position, "unreachable-rule", unreachableMessage(policy, hiders, hiding.usedLists));
        // A hidden deny stays in the map, or the allow that hides it would be called idle.
        if (rule.action === "allow") inForce.delete(position);
      } else if (namesAnyWorker(rule, policy) && !hiding.hidersOf(position, [[ANY_WORKER]])) {
        const message = `This allows ${
          formatEntry(ANY_WORKER)
        }, the address of every Cloudflare customer's Worker`;
        warn(position, "allows-any-worker", `${message}. Deny that address above it`);
      }
    }
  });

  const checkedAllows = policy.defaultAction === "deny" || finishes(() => {
    for (
      const position of idleAllows(inForce, policy.ignorePathCase, new Budget(MAX_STEPS_PER_CHECK))
    ) {
      const message =
        "This rule changes nothing: no later rule refuses these clients, and the default allows";
      warn(position, "idle-allow", `${message}. To admit only them, add "default deny"`);
    }
  });

  if (!checkedHiding || !checkedAllows) {
    const message =
      "The rules overlap in too many ways to check them all, so some warnings may be missing";
    warnings.push({ code: "lint-incomplete", message });
  }
  return warnings.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}

function unreachableMessage(policy: Policy, hiders: number[], usedLists: boolean): string {
  const names = hiders.slice(0, MAX_HIDERS_NAMED).map((position) => {
    const { line } = policy.rules[position];
    return line === null ? `rule ${position + 1}` : `line ${line}`;
  });
  if (hiders.length > names.length) names.push(`${hiders.length - names.length} more`);
  const who = names.length === 1
    ? `${names[0]} decides`
    : `${names.slice(0, -1).join(", ")} and ${names.at(-1)} together decide`;
  const caveat = usedLists ? " with the lists as they are now" : "";
  return `This rule can never match${caveat}: ${who} first. Move it up, or remove it`;
}

/** A rule for everyone, or for all of IPv6, trusts no address in particular. */
function namesAnyWorker(rule: RuleModel, policy: Policy): boolean {
  const [address] = boundsOf(ANY_WORKER);
  const entries = rule.entries.filter((entry) => boundsOf(entry)[0] > 0n);
  return rule.action === "allow" &&
    [...entries, ...rule.lists.map((name) => policy.lists.get(name)!)].some((source) =>
      nextMember(source, 6, address) === address
    );
}
