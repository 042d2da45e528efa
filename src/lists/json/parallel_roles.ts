// Verdicts or flags that run beside a list of addresses, one for each:
// { "ips": [a, b], "blocked": [true, false] }

import { quote } from "../../common/quote.ts";
import { refuse } from "../errors.ts";
import { isVerdict, meaningOfFlag, signOfValue, truthOf } from "../ledger/signs.ts";
import { foldCase } from "../names.ts";
import type { ListOptions } from "../options.ts";
import { MAX_WAITING } from "./filter.ts";
import type { Frame } from "./frame.ts";

/** A list that holds nothing but verdicts or flags. */
export interface RoleList {
  readonly name: string;
  readonly values: string[];
}

/** Keeps an array's items for as long as each is a verdict or a flag. */
export function noteRole(frame: Frame, value: string): void {
  if (frame.roles === null) return;
  const { name } = frame;
  const isFlag = /^(?:true|false|yes|no)$/i.test(value) && value !== "NO" ||
    /^[01]$/.test(value) && meaningOfFlag(name) !== undefined;
  if (!isFlag && !isVerdict(value)) return void (frame.roles = null);
  frame.roles ??= { name, values: [] };
  if (frame.roles.values.length <= MAX_WAITING) frame.roles.values.push(value.toLowerCase());
}

/** Hands on a list of roles that differ, and applies `where` to the addresses beside one. */
export function closeRoles(frame: Frame, parent: Frame | undefined, options: ListOptions): void {
  const roles = frame.holdsAddress ? undefined : frame.roles;
  const roleOf = (value: string) => truthOf(value) ?? signOfValue(value, false);
  if (parent && roles && new Set(roles.values.map(roleOf)).size > 1) parent.opposed ??= roles;

  const { opposed, entryCount, waiting } = frame;
  if (opposed?.values.length !== Math.min(entryCount, MAX_WAITING + 1)) return;
  const { name, values } = opposed;
  const given = Object.entries(options.where ?? {})
    .find(([field]) => foldCase(field) === foldCase(name))?.[1];
  if (given === undefined || waiting.length !== values.length) {
    const all = [...new Set(values)];
    refuse(
      "ambiguous",
      `under ${quote(name)}, opposites stand beside the addresses; give "where" as ` +
        `${quote(`${name}=${all[0]}`)} to take some, or as ${quote(`${name}=${all}`)} to take all`,
    );
  }
  const wanted = [given].flat().map(foldCase);
  frame.waiting = waiting.filter((_, at) => wanted.includes(values[at]));
}
