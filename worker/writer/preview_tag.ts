// Ties a confirmed change to the preview that was shown for it.

import { PolicyError } from "../../mod.ts";
import { messageOf } from "../../src/common/errors.ts";
import { AdminError } from "../common/errors.ts";

const PREFIX = "preview-";

/**
 * A short name for what a preview showed. It guards against accidents, so the hash need not be
 * cryptographic, and it is synchronous, so that nothing comes between the check and the save.
 */
export function previewTagOf(shown: unknown): string {
  const text = JSON.stringify(shown);
  const halves = [0x9e3779b1, 0x85ebca6b].map((multiplier) => {
    let hash = multiplier;
    for (let at = 0; at < text.length; at++) {
      hash = Math.imul(hash ^ text.charCodeAt(at), multiplier);
      hash ^= hash >>> 15;
    }
    return (hash >>> 0).toString(16).padStart(8, "0");
  });
  return PREFIX + halves.join("");
}

export function isPreviewTag(ifMatch: string | undefined): boolean {
  return ifMatch !== undefined && tagsOf(ifMatch).some((tag) => tag.startsWith(PREFIX));
}

/** Throws if `If-Match` was given and names something other than `tag`. */
export function checkPreview(ifMatch: string | undefined, tag: string): void {
  if (!matches(ifMatch, tag)) throw stalePreview();
}

/** Throws if `If-Match` names an ETag other than `etag`. A preview tag is left to `checkPreview`. */
export function checkEtag(ifMatch: string | undefined, etag: string | undefined): void {
  if (isPreviewTag(ifMatch) || matches(ifMatch, etag?.slice(1, -1))) return;
  throw new AdminError("stale", `Another change came first: the ETag is now ${etag ?? "absent"}.`);
}

/** Runs a change. If its preview worked and it is now impossible, the preview is what is stale. */
export async function confirming<Result>(
  ifMatch: string | undefined,
  change: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await change();
  } catch (error) {
    const isOutdated = error instanceof PolicyError ||
      error instanceof AdminError && ["conflict", "not-found", "feed-failed"].includes(error.code);
    throw isOutdated && isPreviewTag(ifMatch) ? stalePreview(` ${messageOf(error)}`) : error;
  }
}

function stalePreview(cause = ""): AdminError {
  return new AdminError("stale", `What the preview showed has changed, so look again.${cause}`);
}

function matches(ifMatch: string | undefined, tag: string | undefined): boolean {
  if (ifMatch === undefined) return true;
  return tag !== undefined && tagsOf(ifMatch).some((given) => given === "*" || given === tag);
}

/** Takes weak tags too: Cloudflare weakens the ETag of an answer that it compresses. */
function tagsOf(ifMatch: string): string[] {
  return ifMatch.split(",").map((tag) => tag.trim().replace(/^W\//, "").replace(/^"(.*)"$/, "$1"));
}
