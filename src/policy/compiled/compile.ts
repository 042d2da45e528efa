import { concatBytes } from "../../common/bytes.ts";
import { discard } from "../../common/scratch.ts";
import { PolicyError } from "../errors.ts";
import { printRule } from "../language/print_rule.ts";
import { effectOf } from "../model.ts";
import { type Policy, searchOf } from "../policy.ts";
import { modelOf, parseRule, type Rule } from "../rule.ts";
import {
  CARRIAGE_RETURN,
  type Column,
  encode,
  LINE_FEED,
  lineAt,
  type RuleLine,
  splitLine,
} from "./format.ts";

/** A longer line that is not canonical is stored again, so that no request waits for its parsing. */
const MAX_LINE_TO_PARSE = 1000;

/**
 * The bytes from which `openPolicy`, given the same `text`, makes the policy again. They hold
 * neither its lists nor its warnings.
 *
 * @param text The UTF-8 that the policy was parsed from. Rules may have been added since.
 */
export function compilePolicy(policy: Policy, text: Uint8Array): Uint8Array {
  return concatBytes(compileInPieces(policy, text));
}

/** The same bytes without a copy of the index: most pieces are views of the policy's own. */
export function compileInPieces(policy: Policy, text: Uint8Array): Uint8Array[] {
  const lineStarts = lineStartsOf(text);
  const effects = new Map<string, number>();
  const effectIdOf = (rule: Rule): number => {
    const json = JSON.stringify(effectOf(rule));
    if (!effects.has(json)) effects.set(json, effects.size + 1);
    return effects.get(json)!;
  };
  const added: RuleLine[] = [];
  const starts: number[] = [];
  const effectIds = policy.rules.map((rule) => {
    // Not `rule.text`, which the rule would keep.
    const canonical = { text: printRule(modelOf(rule)), comment: rule.comment };
    const start: number | undefined = lineStarts[(rule.line ?? 0) - 1];
    const line = start === undefined ? "" : lineAt(text, start);
    const isCanonical = areEqual(splitLine(line), canonical);
    const isInText = isCanonical || line.length <= MAX_LINE_TO_PARSE && parsesTo(line, canonical);
    starts.push(isInText ? start : text.length + added.push(canonical) - 1);
    return isInText && !isCanonical ? 0 : effectIdOf(rule);
  });
  discard(lineStarts);
  const { defaultAction, onNameFailure, ignorePathCase, ignoreFinalSlash, contact, feeds } = policy;
  return encode({
    textLength: text.length,
    settings: { defaultAction, onNameFailure, ignorePathCase, ignoreFinalSlash, contact, feeds },
    index: searchOf(policy).index,
    lines: columnOf(policy.rules.map((rule) => rule.line ?? 0)),
    starts: columnOf(starts),
    effectIds: columnOf(effectIds),
    effects: [...effects.keys()],
    added,
  });
}

function lineStartsOf(text: Uint8Array): Uint32Array {
  const endsLine = (at: number): boolean =>
    text[at] === LINE_FEED || text[at] === CARRIAGE_RETURN && text[at + 1] !== LINE_FEED;
  let count = 1;
  for (let at = 0; at < text.length; at++) if (endsLine(at)) count++;
  const starts = new Uint32Array(count);
  for (let at = 0, line = 1; at < text.length; at++) if (endsLine(at)) starts[line++] = at + 1;
  return starts;
}

function areEqual(a: RuleLine, b: RuleLine): boolean {
  return a.text === b.text && a.comment === b.comment;
}

/** A line that names a list `except` reads otherwise when it stands alone. */
function parsesTo(line: string, expected: RuleLine): boolean {
  try {
    return areEqual(parseRule(line), expected);
  } catch (error) {
    if (error instanceof PolicyError) return false;
    throw error;
  }
}

/** In the narrowest type, since a cold isolate pays for every byte that it reads. */
function columnOf(values: readonly number[]): Column {
  const largest = values.reduce((a, b) => Math.max(a, b), 0);
  if (largest <= 0xff) return Uint8Array.from(values);
  return largest <= 0xffff ? Uint16Array.from(values) : Uint32Array.from(values);
}
