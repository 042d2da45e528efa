import { IndexedRules } from "../indexed_rules.ts";
import type { ListSource } from "../list_source.ts";
import { Policy } from "../policy.ts";
import { createRule, createUnparsedRule, modelOf, parseRule, type Rule } from "../rule.ts";
import { type CompiledPolicy, decode, lineAt, splitLine } from "./format.ts";

/**
 * Opens what `compilePolicy` gave, in a time that does not depend on the number of rules. Both byte
 * arrays stay in use, so they must not change. Reading `rules`, or giving `with` other rules or
 * path options, makes every rule and so loses the gain.
 *
 * @param text The very text that was compiled. Only its length is checked, so store them together.
 * @returns Undefined if the bytes are of another version or length. Then parse the text.
 * @throws {PolicyError} If `lists` lacks one that the rules use.
 */
export function openPolicy(
  bytes: Uint8Array,
  text: Uint8Array,
  lists?: ListSource,
): Policy | undefined {
  const compiled = decode(bytes);
  if (compiled?.textLength !== text.length) return undefined;
  const { index, lines, settings } = compiled;
  const rules = new IndexedRules(index, lines.length, (at) => ruleAt(compiled, text, at));
  return new Policy(rules, { ...settings, lists });
}

function ruleAt(compiled: CompiledPolicy, source: Uint8Array, position: number): Rule {
  const line = compiled.lines[position] || null;
  const start = compiled.starts[position];
  const effectId = compiled.effectIds[position];
  if (effectId === 0) {
    const rule = parseRule(lineAt(source, start));
    return createRule(modelOf(rule), line, rule.comment);
  }
  const { text, comment } = start < source.length
    ? splitLine(lineAt(source, start))
    : compiled.added[start - source.length];
  return createUnparsedRule(JSON.parse(compiled.effects[effectId - 1]), text, line, comment);
}
