// What a block inherits. It takes each kind of directive from the block around it only if it has
// none of that kind itself.

import { anyOf, type Condition, isClientTest } from "../conditions/condition.ts";
import { printBlock, readServerBlock } from "../literals.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { allowRest, type Step } from "../server/scopes.ts";
import { missingInclude, type ServerTranslation, unknown } from "../server/server_translation.ts";
import { isOn, PASSWORD } from "./survey.ts";

export interface Settings {
  /** From `allow` and `deny`. */
  readonly rules: readonly Step[];
  /** The directives of every other kind that bears on access, by name. */
  readonly directives: ReadonlyMap<string, readonly Directive[]>;
}

const INHERITED = /^(satisfy|index|autoindex|error_page|internal|include)$/;

export function inherit(
  outer: Settings | undefined,
  inside: readonly Directive[],
  translation: ServerTranslation,
): Settings {
  const own = inside.filter(({ name }) => INHERITED.test(name) || PASSWORD.test(name));
  return {
    rules: readRules(inside, outer?.rules ?? [], translation),
    directives: new Map([...outer?.directives ?? [], ...Map.groupBy(own, ({ name }) => name)]),
  };
}

export function lastOf({ directives }: Settings, name: string): Directive | undefined {
  return directives.get(name)?.at(-1);
}

/** The steps of the access phase, of which the last takes everyone. */
export function accessSteps(settings: Settings, block: Directive): Step[] {
  // An include that could not be read may ask for one.
  const asksPassword = settings.directives.has("include") || settings.directives.keys()
    .some((name) => PASSWORD.test(name) && isOn(lastOf(settings, name)!));
  const satisfy = lastOf(settings, "satisfy");
  const passwordSuffices = asksPassword && satisfy && textsOf(satisfy)[0] === "any";
  return [...passwordSuffices ? [] : settings.rules, allowRest(block)];
}

function readRules(
  directives: readonly Directive[],
  inherited: readonly Step[],
  translation: ServerTranslation,
): readonly Step[] {
  const lines = directives.filter(({ name }) => /^(allow|deny|include)$/.test(name));
  const single = lines.flatMap((line): Step | Step[] => {
    if (line.name !== "include") return readRule(line, translation) ?? [];
    return { action: "allow", when: unknown(line, missingInclude(line)), place: line };
  });
  const steps = joinRuns(single);
  // Even rules for UNIX sockets alone, which match no address, replace the inherited ones.
  return lines.some(({ name }) => name !== "include") ? steps : steps.concat(inherited);
}

/** Makes one step of each run of addresses, since every location that inherits them holds a copy. */
function joinRuns(steps: readonly Step[]): Step[] {
  const runs: Step[][] = [];
  for (const [at, step] of steps.entries()) {
    const previous = steps[at - 1];
    const continues = previous?.action === step.action && isClientTest(previous.when) &&
      isClientTest(step.when);
    if (continues) runs.at(-1)!.push(step);
    else runs.push([step]);
  }
  return runs.map((run) => ({ ...run[0], when: anyOf(run.map(({ when }) => when)) }));
}

function readRule(directive: Directive, translation: ServerTranslation): Step | undefined {
  const { name, args: [target, extra], children, comment } = directive;
  if (!target || extra || children) {
    const message = `"${name}" takes one address, CIDR block or "all", and then ";"`;
    translation.problem(extra ?? directive, "syntax", message);
    return undefined;
  }
  if (target.text === "unix:") return undefined;
  const block = target.text === "all" ||
    translation.attempt(target, () => readServerBlock(target.text, { netmask: false }));
  if (!block) return undefined;
  const when: Condition = block === true ||
    {
      kind: "client",
      subjects: [printBlock(block, target, translation)],
      place: directive,
      comment,
    };
  return { action: name as Step["action"], when, place: directive, comment };
}
