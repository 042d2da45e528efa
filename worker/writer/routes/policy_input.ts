import { decodeText, DIALECTS, fromDialect, IPGateError, PolicyError } from "../../../mod.ts";
import type { TranslateQuery, Translation } from "../../../src/api/mod.ts";
import { formatSize } from "../../../src/common/bounded_body.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest } from "../../common/parameters.ts";

export const POLICY_FORMATS = ["rules", ...DIALECTS] as const;

const TO_ALLOW_ALL = 'To allow everyone, publish the rule "default allow".';

/** The rule text to store for a body, and what its translation warned of. */
export function readPolicy(
  body: Uint8Array,
  { format = "rules", ...options }: TranslateQuery,
): Translation {
  if (format === "rules" && (options.base !== undefined || options.partial)) {
    throw badRequest("base and partial are for a translation. Name the format too.");
  }
  try {
    const source = decodeText(body);
    checkHasStatement(source);
    if (format === "rules") return { text: source, warnings: [] };

    const policy = fromDialect(format, source, options);
    if (policy.rules.length === 0 && policy.defaultAction === "allow") {
      // Its warnings name the lines that were meant to restrict somebody.
      const problems = policy.warnings.map(({ line = 1, code, message }) => ({
        line,
        column: 1,
        code,
        message,
      }));
      const message = `The body restricts nobody when read as ${format}. ${TO_ALLOW_ALL}`;
      throw new AdminError("bad-policy", message, problems.length > 0 ? { problems } : {});
    }
    const text = String(policy);
    if (text.length > LIMITS.policyBytes) {
      const limit = formatSize(LIMITS.policyBytes);
      throw new AdminError("too-large", `The translation is over the limit of ${limit}.`);
    }
    return { text, warnings: policy.warnings };
  } catch (error) {
    if (error instanceof PolicyError || !(error instanceof IPGateError)) throw error;
    throw error.code === "bad-option" ? badRequest(error.message) : badPolicy(error.message);
  }
}

/** A missing file, or one that lost its line breaks after a comment, would let everyone in. */
function checkHasStatement(text: string): void {
  if (/(?:^|[\r\n])[^\S\r\n]*[^\s#]/.test(text)) return;
  throw badPolicy(
    `The body has no rules. ${TO_ALLOW_ALL} With curl, send a file ` +
      "by -T or --data-binary, as -d strips its line breaks.",
  );
}

function badPolicy(message: string): AdminError {
  return new AdminError("bad-policy", message);
}
