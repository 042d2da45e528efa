// Named tokens. Only the writer's table of hashes makes one valid; its other fields let an isolate
// turn a wrong token away without asking any storage. After the prefix come, in hexadecimal:
//
//   revision  the first revision that knows the token
//   secret    random
//   seal      shows that this deployment made it, to an isolate that lacks that revision
//   checksum  of all before it, so that a mistyped token needs no look at the rules either

import type { Env } from "./env.ts";

/** Finds a token anywhere in text, even a mistyped one. */
export const NAMED_TOKEN = /ipgate_[0-9a-f]{40,}/;

/** Who makes a call with ADMIN_TOKEN. */
export const ADMIN = { name: "admin", scope: "admin" } as const;

const FIELDS = /^(ipgate_([0-9a-f]{12})[0-9a-f]{48})([0-9a-f]{16})[0-9a-f]{8}$/;
const CHECKSUM_DIGITS = 8;

export async function mintToken(env: Env, revision: number): Promise<string> {
  const secret = crypto.getRandomValues(new Uint8Array(24)).toHex();
  const start = `ipgate_${revision.toString(16).padStart(12, "0")}${secret}`;
  return await withChecksum(start + sealOf(env, start));
}

export async function isWellFormed(token: string): Promise<boolean> {
  return FIELDS.test(token) && token === await withChecksum(token.slice(0, -CHECKSUM_DIGITS));
}

/** The first revision that knows a token, if this deployment made it. */
export function sealedRevision(env: Env, token: string): number | undefined {
  const [, start, revision, seal] = FIELDS.exec(token) ?? [];
  return start && seal === sealOf(env, start) ? parseInt(revision, 16) : undefined;
}

/** A token is random, so a fast hash is as hard to reverse as a slow one. */
export async function hashToken(token: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(token));
  return new Uint8Array(digest).toHex();
}

async function withChecksum(text: string): Promise<string> {
  return text + (await hashToken(text)).slice(0, CHECKSUM_DIGITS);
}

/**
 * An object's id is a hash of its name that is private to the namespace, and making one touches no
 * storage. Unlike a hash keyed by ADMIN_TOKEN, it gives a token's holder no way to test guesses.
 */
function sealOf(env: Env, text: string): string {
  return env.WRITER.idFromName(text).toString().slice(-16);
}
