import { FeedError } from "./errors.ts";
import type { FeedSource } from "./source.ts";

/** Rule text can name only such secrets, so it cannot send the admin token anywhere. */
const SECRET_PREFIX = "FEED_";

/** Gives the value of a secret by its name. */
export type SecretSource = (name: string) => unknown;

/** The header that carries a feed's secret, if it has one. */
export function credentialsOf(
  { url, secret: name, header }: FeedSource,
  secretOf?: SecretSource,
): Record<string, string> {
  if (name === undefined) return {};
  const refuse = (message: string) => new FeedError("secret", message);
  if (!name.startsWith(SECRET_PREFIX)) {
    throw refuse(`The name of a feed's secret must start with ${SECRET_PREFIX}.`);
  }
  const value = secretOf?.(name);
  const secret = typeof value === "string" ? value.trim() : "";
  if (!secret) throw refuse(`The secret ${name} is not set.`);
  if (!/^[ -~]+$/.test(secret)) throw refuse(`The secret ${name} is not one line of ASCII.`);
  if (!canCarrySecret(new URL(url))) throw refuse("A feed with a secret needs an https URL.");
  return header ? { [header]: secret } : { authorization: `Bearer ${secret}` };
}

/** Whether a secret sent to this URL stays private: it goes by https, or stays on this machine. */
export function canCarrySecret({ protocol, hostname }: URL): boolean {
  // The URL parser has made every spelling of an address canonical.
  return protocol === "https:" || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
