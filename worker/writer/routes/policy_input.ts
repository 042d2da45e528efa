import {
  decodeText,
  type Dialect,
  DIALECTS,
  fromDialect,
  IPGateError,
  PolicyError,
  type Warning,
} from "../../../mod.ts";
import { formatSize } from "../../../src/common/bounded_body.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";

export const POLICY_FORMATS = ["rules", ...DIALECTS] as const;

const TO_ALLOW_ALL = 'To allow everyone, publish the rule "default allow".';

/** The rule text to store for a body, and what its translation warned of. */
export function readPolicy(
  body: Uint8Array,
  format: "rules" | Dialect,
): { text: string; warnings: readonly Warning[] } {
  try {
    const source = decodeText(body);
    checkHasStatement(source);
    if (format === "rules") return { text: source, warnings: [] };

    const policy = fromDialect(format, source);
    if (policy.rules.length === 0 && policy.defaultAction === "allow") {
      throw badPolicy(`The body restricts nobody when read as ${format}. ${TO_ALLOW_ALL}`);
    }
    const text = String(policy);
    if (text.length > LIMITS.policyBytes) {
      const limit = formatSize(LIMITS.policyBytes);
      throw new AdminError("too-large", `The translation is over the limit of ${limit}.`);
    }
    return { text, warnings: policy.warnings };
  } catch (error) {
    if (error instanceof PolicyError || !(error instanceof IPGateError)) throw error;
    throw badPolicy(error.message);
  }
}

/** A missing file, or one that lost its line breaks after a comment, would let everyone in. */
function checkHasStatement(text: string): void {
  if (text.split(/[\r\n]/).some((line) => /^[^#]/.test(line.trim()))) return;
  throw badPolicy(
    `The body has no rules. ${TO_ALLOW_ALL} With curl, send a file ` +
      "by -T or --data-binary, as -d strips its line breaks.",
  );
}

function badPolicy(message: string): AdminError {
  return new AdminError("bad-policy", message);
}
