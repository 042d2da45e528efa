// Reads an `IPAddress` or `IPRange` without importing its class. An `instanceof` would put all the
// methods of both into every bundle that accepts one as an argument.

import { boundsOf, type Interval, isMultiple, type Subnet } from "./math/subnet.ts";

/** The key under which both classes give their members. */
export const MEMBERS: unique symbol = Symbol();

/** The members of an `IPAddress` or `IPRange`, and undefined for anything else. */
export function membersOf(value: unknown): Subnet | Interval | undefined {
  return (value as { [MEMBERS]?: () => Subnet | Interval } | null | undefined)?.[MEMBERS]?.();
}

/** The version and value of an `IPAddress` that has one member, and undefined for anything else. */
export function singleAddressOf(value: unknown): Interval | undefined {
  const members = membersOf(value);
  return members && "low" in members && !isMultiple(members) ? boundsOf(members) : undefined;
}
