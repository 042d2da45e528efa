// What a block inherits. It takes each kind of directive from the block around it only if it has
// none of that kind itself.

import { and, anyOf, type Condition, isClientTest } from "../conditions/condition.ts";
import { printBlock, readServerBlock } from "../literals.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { allowRest, type Step } from "../server/scopes.ts";
import { mayServe, type ServerTranslation } from "../server/server_translation.ts";
import { staysRefused } from "./error_pages.ts";
import { ACCESS_CODE, isOn, PASSWORD, whyUnread } from "./survey.ts";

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
  // An error page in an `if` is there for the `return` beside it.
  const own = inside.flatMap((line) =>
    line.name === "if" ? line.children?.filter(({ name }) => name === "error_page") ?? [] : line
  )
    .filter(({ name }) => [INHERITED, PASSWORD, ACCESS_CODE].some((kind) => kind.test(name)));
  return {
    rules: readRules(inside, outer?.rules ?? [], translation),
    directives: new Map([...outer?.directives ?? [], ...Map.groupBy(own, ({ name }) => name)]),
  };
}

export function lastOf({ directives }: Settings, name: string): Directive | undefined {
  return directives.get(name)?.at(-1);
}

/** A step for the first include that could not be read, which may serve all that reach it. */
export function unreadSteps(
  directives: readonly Directive[] = [],
  reach: Condition = true,
): Step[] {
  const include = directives.find(({ name }) => name === "include");
  return include ? [mayServe(include, whyUnread(include), reach)] : [];
}

/** The steps of the access phase, of which the last takes everyone. */
export function accessSteps(settings: Settings, block: Directive): Step[] {
  const asksPassword = settings.directives.keys()
    .some((name) =>
      ACCESS_CODE.test(name) || (PASSWORD.test(name) && isOn(lastOf(settings, name)!))
    );
  const satisfy = lastOf(settings, "satisfy");
  const passwordSuffices = asksPassword && satisfy && textsOf(satisfy)[0] === "any";
  const steps = passwordSuffices ? [] : settings.rules.map((rule) => {
    const stays = rule.action === "allow" || staysRefused(settings, 403, rule.place);
    return stays === true ? rule : { ...rule, when: and(rule.when, stays) };
  });
  return [...steps, allowRest(block)];
}

function readRules(
  directives: readonly Directive[],
  inherited: readonly Step[],
  translation: ServerTranslation,
): readonly Step[] {
  const lines = directives.filter(({ name }) => name === "allow" || name === "deny");
  // Even rules for UNIX sockets alone, which match no address, replace the inherited ones.
  if (lines.length === 0) return inherited;
  return joinRuns(lines.flatMap((line) => readRule(line, translation) ?? []));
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
