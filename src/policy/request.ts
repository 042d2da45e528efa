import type { IPAddress } from "../address/mod.ts";
import type { Rule } from "./rule.ts";

/** What a policy knows of a request. A condition on a missing method or host does not hold. */
export interface AccessRequest {
  /** The client's address: one plain literal. Anything else is denied. */
  readonly ip: string | IPAddress;
  /** The decoded, normalised path. Defaults to `/`. For a raw path use `decideRequest`. */
  readonly path?: string;
  /** The HTTP method, in any case. */
  readonly method?: string;
  /** The host that was asked for. Case, a port and a final dot make no difference. */
  readonly host?: string;
  /** The client's reverse name, confirmed by a forward look-up. */
  readonly clientName?: string | null;
  /** Whether the client's name is unknown because its look-up failed. */
  readonly nameLookupFailed?: boolean;
  /** The two-letter code of the client's country. Defaults to `XX`, unknown. */
  readonly country?: string | null;
  /** The number of the client's autonomous system. */
  readonly asn?: number | null;
  /** The time that `from` and `until` are compared with, or its milliseconds. Defaults to the present. */
  readonly now?: Date | number;
}

/**
 * What led to a decision.
 *
 * - `rule`: a rule matched.
 * - `default`: no rule decided.
 * - `no-address`: the client's address is missing or unreadable.
 * - `bad-request`: the path or host cannot be judged safely.
 */
export type DecisionCode = "rule" | "default" | "no-address" | "bad-request";

/** A policy's verdict on a request. */
export interface Decision {
  /** Whether the request may go on. */
  readonly allowed: boolean;
  /** The rule that decided, or null if none did. */
  readonly rule: Rule | null;
  /**
   * Why, for a program to test. `Policy.decide` and `decideRequest` always set it. It is not
   * enumerable, so JSON, spreading and deep equality leave it out.
   */
  readonly code?: DecisionCode;
  /** Why, for an operator to read. */
  readonly reason: string;
  /** The `log` rules that matched above the deciding rule. */
  readonly logged: readonly Rule[];
  /** The `limit` rules that matched above the deciding rule. The guards enforce them. */
  readonly limits: readonly Rule[];
  /**
   * The `ban` rules that matched above the deciding rule, and that rule if it bans. The guards
   * enforce them. It is absent when there are none.
   */
  readonly bans?: readonly Rule[];
}

const NO_RULES: readonly Rule[] = /* @__PURE__ */ Object.freeze([]);

/** Gives a new decision its code. A spread copy has none, so copies go through here too. */
export function withCode<Made extends Decision>(code: Decision["code"], decision: Made): Made {
  return Object.defineProperty(decision, "code", { value: code });
}

/** A frozen decision that met no `log` or `limit` rule on its way. */
export function plainDecision(
  code: DecisionCode,
  allowed: boolean,
  reason: string,
  rule: Rule | null = null,
): Decision {
  return Object.freeze(
    withCode(code, { allowed, rule, reason, logged: NO_RULES, limits: NO_RULES }),
  );
}
