// Limits on the conditions that are not indexed. Every isolate has to build objects for these.
import type { Policy } from "../../../mod.ts";
import { grouped } from "../../../src/common/words.ts";
import { countSubjects, type RuleModel } from "../../../src/policy/model.ts";
import { parseRegex } from "../../../src/policy/patterns/path_regex.ts";
import type { PatternNode } from "../../../src/policy/patterns/tree.ts";
import { modelOf } from "../../../src/policy/rule.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";

export function checkConditionSizes({ rules }: Policy): void {
  const sources = new Set<string>();
  let excepted = 0;
  let characters = 0;
  for (const rule of rules) {
    const model = modelOf(rule);
    excepted += countExcepted(model);
    if (excepted > LIMITS.exceptedValues) {
      throw new AdminError(
        "too-large",
        `Line ${rule.line} takes the policy past ${grouped(LIMITS.exceptedValues)} values after ` +
          '"except" and "not", IPv4 ranges aside. Put addresses in a list.',
      );
    }
    for (const { source } of [...model.pathRegexes ?? [], ...model.notPathRegexes ?? []]) {
      if (!sources.has(source)) characters += countCharacters(parseRegex(source));
      sources.add(source);
    }
    if (characters > LIMITS.regexCharacters) {
      throw new AdminError(
        "too-large",
        `Line ${rule.line} takes the policy past ${grouped(LIMITS.regexCharacters)} characters ` +
          'of regular expressions, with repeats written out. Use "path" where it can say the same.',
      );
    }
  }
}

function countExcepted({ except, notPaths, notHosts, notMethods }: RuleModel): number {
  const negated = (notPaths?.length ?? 0) + (notHosts?.length ?? 0) + (notMethods?.length ?? 0);
  if (!except) return negated;
  const ipv4 = except.entries.filter(({ kind, version }) => kind === "range" && version === 4);
  return negated + countSubjects(except) - ipv4.length;
}

function countCharacters(node: PatternNode): number {
  if ("items" in node) return node.items.reduce((sum, item) => sum + countCharacters(item), 0);
  if (!("item" in node)) return 1;
  const copies = node.kind !== "repeat" ? 1 : node.max === Infinity ? node.min || 1 : node.max;
  return copies * countCharacters(node.item);
}
