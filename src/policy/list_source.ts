import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import type { IPSet } from "../set/ip_set.ts";
import { isIPSet } from "../set/lookup_set.ts";
import type { Feed } from "./language/feed.ts";

/** Where a policy finds the sets that `list` names. A function also gets the declaration, if any. */
export type ListSource =
  | Readonly<Record<string, IPSet>>
  | ReadonlyMap<string, IPSet>
  | ((name: string, feed?: Feed) => IPSet | undefined);

export function findList(source: ListSource = {}, name: string, feed?: Feed): IPSet | undefined {
  const set = typeof source === "function"
    ? source(name, feed)
    : source instanceof Map
    ? source.get(name)
    : Object.getOwnPropertyDescriptor(source, name) && Reflect.get(source, name);
  if (set === undefined || isIPSet(set)) return set;
  throw new TypeError(
    `The list ${quote(name)} must be an IPSet, such as the "set" of parseList's result`,
  );
}

export function unknownListMessage(source: ListSource = {}, name: string): string {
  const names = source instanceof Map ? source.keys() : Object.keys(source);
  return `Unknown list ${quote(name)}${
    suggest(name, names) || name !== "except" && suggest(name, ["except"]) ||
    ". Supply a list of that name first"
  }`;
}

/**
 * Whether the source has a list of this name. A function that gives the same set for any name
 * cannot tell, and one that throws has none.
 */
export function hasList(source: ListSource | undefined, name: string): boolean | undefined {
  const tryFind = (name: string): IPSet | undefined => {
    try {
      return findList(source, name);
    } catch {
      return undefined;
    }
  };
  const set = tryFind(name);
  if (!set) return false;
  return typeof source === "function" && tryFind("no-such-list")?.equals(set) ? undefined : true;
}
